import type { RtpPacket } from '#wire';
import { findFinished } from '../finished-talkers.js';
import { takeHeld, withHeld } from '../held-voice.js';
import { hasSequence, type SequenceRuns, withSequence } from './sequence-runs.js';
import type { ListenerTurn, Path, Source } from './state.js';

const MAX_SOURCES = 64;
const MAX_OWN = 16;
const STILL_TALKING = 100;

function sourceOf(turn: ListenerTurn, ssrc: number): Source | undefined {
  return turn.reception.sources.find((source) => source.ssrc === ssrc && turn.isRecent(source));
}

function keepSource(turn: ListenerTurn, ssrc: number, received: SequenceRuns): void {
  const others = turn.reception.sources.filter((source) => source.ssrc !== ssrc && turn.isRecent(source));
  turn.reception.sources = [...others.slice(1 - MAX_SOURCES), { ssrc, received, at: turn.now }];
}

export function noteOwn({ reception }: ListenerTurn, ssrc: number): void {
  reception.own = [...reception.own.filter((own) => own !== ssrc).slice(1 - MAX_OWN), ssrc];
}

/** A Floor Taken has given this SSRC to someone else in the call. */
export function noteTalker(turn: ListenerTurn, ssrc: number): void {
  turn.reception.own = turn.reception.own.filter((own) => own !== ssrc);
  keepSource(turn, ssrc, sourceOf(turn, ssrc)?.received ?? []);
}

/** Each talker's own relay sends on the subchannel, so at a change of talker their packets can cross. */
function supersedeOthers({ floor, reception }: ListenerTurn, ssrc: number): void {
  if (floor.multiTalker) return;
  reception.sources = reception.sources.map((source) =>
    source.ssrc === ssrc || source.received.length === 0 ? source : { ...source, superseded: true },
  );
}

/** Voice from before the packet that is held `until` then has missed its turn, unless the two may have crossed. */
function dropHeldBefore({ floor, reception }: ListenerTurn, until: number): void {
  if (floor.multiTalker) return;
  reception.heldVoice = reception.heldVoice.filter((held) => held.until > until - STILL_TALKING);
}

/** Plays a packet that is known to be the call's, unless the other path was faster. */
function playOnce(turn: ListenerTurn, packet: RtpPacket, path: Path): void {
  const { ssrc, sequence } = packet;
  const received = sourceOf(turn, ssrc)?.received ?? [];
  const isCopy = hasSequence(received, sequence);
  if (!isCopy) keepSource(turn, ssrc, withSequence(received, sequence));
  if (path === 'bearer') supersedeOthers(turn, ssrc);
  const { twoPaths, move } = turn.reception;
  if (isCopy && (twoPaths || (move && turn.isRecent(move)))) return;
  turn.feed({ kind: 'media', ssrc }, packet);
  if (path === 'bearer') playBehindGrant(turn, packet);
}

/** A talker plays nothing, but its grant has overtaken the last words of the talker before it. */
function playBehindGrant(turn: ListenerTurn, packet: RtpPacket): void {
  const { floor, reception, effects, now } = turn;
  if (floor.state.name !== 'has-permission' || !reception.answer || !turn.isRecent(reception.answer)) return;
  if (effects.some((effect) => effect.kind === 'render' && effect.packet === packet)) return;
  const talker = findFinished(floor.finished, packet.ssrc, now) ?? { audioSsrc: packet.ssrc };
  effects.push({ kind: 'render', talker, packet });
}

export function receiveVoice(turn: ListenerTurn, packet: RtpPacket): void {
  playHeld(turn, (ssrc) => ssrc === packet.ssrc);
  playOnce(turn, packet, 'unicast');
}

/**
 * RTP does not name its group, and the Unmap and the Map that give a subchannel to another can both be lost. So an
 * unknown SSRC waits for a Floor Taken that names it, or for a Map that shows the subchannel to be the group's still.
 */
export function receiveBearerVoice(turn: ListenerTurn, packet: RtpPacket, unmapped: boolean): void {
  const { reception, floor, now } = turn;
  if (reception.own.includes(packet.ssrc) || floor.mediaStopped) return;
  const until = now + reception.maxDelay;
  if (isKnown(turn, packet.ssrc) || (!unmapped && hasUnnamedTalker(turn))) {
    dropHeldBefore(turn, until);
    playOnce(turn, packet, 'bearer');
  } else if (!unmapped) {
    reception.heldVoice = withHeld(reception.heldVoice, packet, until);
  }
}

function isKnown(turn: ListenerTurn, ssrc: number): boolean {
  const source = sourceOf(turn, ssrc);
  if (source && !source.superseded) return true;
  return turn.floor.talkers.some(({ talker }) => talker.audioSsrc === ssrc);
}

/** An early server's Floor Taken names no SSRC. */
function hasUnnamedTalker({ floor }: ListenerTurn): boolean {
  return floor.talkers.some(({ talker }) => talker.audioSsrc === undefined);
}

/** Speech that is over, or a stray packet, must not be played in the middle of another talker's. */
export function fitsInNow({ floor, reception, now }: ListenerTurn, ssrc: number): boolean {
  const isFresh = (at: number) => now - at < STILL_TALKING;
  if (!floor.multiTalker && reception.sources.some((other) => other.ssrc !== ssrc && isFresh(other.at)))
    return false;
  const heardAt =
    (reception.heldVoice.findLast(({ packet }) => packet.ssrc === ssrc)?.until ?? 0) - reception.maxDelay;
  return floor.talkers.length === 0 || isFresh(heardAt);
}

export function playHeld(
  turn: ListenerTurn,
  wanted = (ssrc: number) => isKnown(turn, ssrc) || hasUnnamedTalker(turn),
): void {
  const { reception, now } = turn;
  if (reception.heldVoice.length === 0) return;
  const { taken, left } = takeHeld(reception.heldVoice, now, wanted);
  const last = reception.heldVoice.find(({ packet }) => packet === taken.at(-1));
  reception.heldVoice = left;
  if (last) dropHeldBefore(turn, last.until);
  for (const packet of taken) if (!reception.own.includes(packet.ssrc)) playOnce(turn, packet, 'bearer');
}
