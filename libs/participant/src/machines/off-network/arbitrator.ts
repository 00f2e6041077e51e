import type { FloorMessage } from '#wire';
import type { Talker } from '../effect.js';
import { findFinished, withFinished } from '../finished-talkers.js';
import type { Member, OffNetworkMachine, OffNetworkTurn } from './state.js';

export function offNetworkTalkers({ candidate, arbitrator }: OffNetworkMachine): Talker[] {
  const talker = candidate ?? arbitrator;
  return talker ? [talker] : [];
}

export function isKnown({ arbitrator, candidate }: OffNetworkMachine, ssrc: number): boolean {
  return arbitrator?.audioSsrc === ssrc || candidate?.audioSsrc === ssrc;
}

/** A sender is heeded if it is known, or if nobody is. */
export function isAcceptable(machine: OffNetworkMachine, ssrc: number): boolean {
  return offNetworkTalkers(machine).length === 0 || isKnown(machine, ssrc);
}

export function isMine({ settings }: OffNetworkMachine, message: FloorMessage): boolean {
  return (message.queuedUserId ?? message.userId) === settings.mcpttId;
}

/** Makes the sender the arbitrator. The old arbitrator's own messages leave its grantee a candidate. */
export function adopt({ machine }: OffNetworkTurn, ssrc: number): Member {
  const { arbitrator, candidate } = machine;
  if (arbitrator?.audioSsrc === ssrc) return arbitrator;
  machine.arbitrator = candidate?.audioSsrc === ssrc ? candidate : { audioSsrc: ssrc };
  machine.candidate = undefined;
  return machine.arbitrator;
}

/** Remembers that this member's burst is over, whatever voice of it is still under way. */
export function finishBurst({ machine, now }: OffNetworkTurn, member: Member): void {
  if (machine.speaking === member.audioSsrc) machine.speaking = undefined;
  machine.finished = withFinished(machine.finished, [member], now, machine.settings.timers.reorderWindow);
}

function beginBurst({ machine }: OffNetworkTurn, { audioSsrc }: Member): void {
  machine.finished = machine.finished.filter(({ talker }) => talker.audioSsrc !== audioSsrc);
}

export function storeArbitrator(turn: OffNetworkTurn, member: Member): void {
  beginBurst(turn, member);
  turn.machine.arbitrator = member;
  turn.machine.candidate = undefined;
}

export function restartT203({ machine, now }: OffNetworkTurn): void {
  machine.t203EndOfMedia = now + machine.settings.timers.t203EndOfMedia;
}

export function forgetArbitrator({ machine }: OffNetworkTurn): void {
  machine.arbitrator = machine.candidate = machine.speaking = machine.t203EndOfMedia = undefined;
}

/** Floor Taken: its sender seized the floor. */
export function noteTaken(turn: OffNetworkTurn, message: FloorMessage): void {
  const { participantSsrc = message.ssrc, userId = message.grantedParty } = message;
  storeArbitrator(turn, { audioSsrc: participantSsrc, userId });
  restartT203(turn);
}

export function granteeOf({ participantSsrc, ssrc, userId }: FloorMessage): Member {
  return { audioSsrc: participantSsrc ?? ssrc, userId };
}

/** Floor Granted to another member, who counts as the arbitrator once it is heard. */
export function noteGrantToOther(turn: OffNetworkTurn, message: FloorMessage): void {
  const grantee = granteeOf(message);
  restartT203(turn);
  // The originator of a call grants the floor to itself (7.2.3.2.2).
  if (grantee.audioSsrc === message.ssrc) {
    storeArbitrator(turn, grantee);
    return;
  }
  finishBurst(turn, adopt(turn, message.ssrc));
  beginBurst(turn, grantee);
  turn.machine.candidate = grantee;
}

/** Floor Release. Returns whether it ended the burst of the arbitrator or its grantee. */
export function noteRelease(turn: OffNetworkTurn, { ssrc }: FloorMessage): boolean {
  const known = isKnown(turn.machine, ssrc);
  if (known) finishBurst(turn, adopt(turn, ssrc));
  return known;
}

/** Renders an acceptable sender's RTP, adopts the sender and restarts T203. Returns whether it did. */
export function play(turn: OffNetworkTurn, ssrc: number): boolean {
  if (!isAcceptable(turn.machine, ssrc)) return false;
  turn.effects.push({ kind: 'render', talker: adopt(turn, ssrc) });
  turn.machine.speaking = ssrc;
  restartT203(turn);
  return true;
}

/** Renders the tail of a burst that has ended, unless this member talks (7.2.3.6.7). Returns whether it was one. */
export function playLate(turn: OffNetworkTurn, ssrc: number): boolean {
  const talker = findFinished(turn.machine.finished, ssrc, turn.now);
  if (talker && turn.machine.state.name !== 'has-permission') turn.effects.push({ kind: 'render', talker });
  return talker !== undefined;
}
