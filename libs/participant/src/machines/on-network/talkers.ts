import { audioSsrcOf, type FloorMessage, Indicator } from '#wire';
import type { Talker } from '../effect.js';
import { findFinished, withFinished } from '../finished-talkers.js';
import { hasBit } from '../indicator.js';
import type { HeardTalker, OnNetworkMachine, OnNetworkTurn } from './state.js';

/** As many as the one-octet length of the List of SSRCs field allows. */
const MAX_TALKERS = 63;

export function onNetworkTalkers(machine: OnNetworkMachine): Talker[] {
  return machine.talkers.map(({ talker }) => talker);
}

function sameTalker(a: Talker, b: Talker): boolean {
  return (
    (a.audioSsrc !== undefined && a.audioSsrc === b.audioSsrc) ||
    (a.userId !== undefined && a.userId === b.userId)
  );
}

/** The lists of a multi-talker Floor Taken (8.2.9). Empty if it has none. */
function listedTalkers(message: FloorMessage): Talker[] {
  const { grantedUsers = [], audioSsrcs = message.participantSsrcs ?? [] } = message;
  return Array.from({ length: Math.max(grantedUsers.length, audioSsrcs.length) }, (_, index) => ({
    userId: grantedUsers[index] || undefined,
    audioSsrc: audioSsrcs[index],
    functionalAlias: message.functionalAliases?.[index] || undefined,
    location: message.locations?.[index],
  }));
}

function singleTalker(message: FloorMessage): Talker {
  return {
    userId: message.grantedParty ?? message.userId,
    audioSsrc: audioSsrcOf(message),
    functionalAlias: message.functionalAlias,
    location: message.location,
    overriding: hasBit(message, Indicator.dualFloor) || undefined,
  };
}

/** A talker with this radio's ID but another SSRC, or while it has no grant, is the same user on another device. */
function isSelf({ state, settings, headerSsrc }: OnNetworkMachine, { userId, audioSsrc }: Talker): boolean {
  const grant = 'grant' in state ? state.grant : undefined;
  if (!grant) return false;
  return (
    audioSsrc === grant.audioSsrc || (userId === settings.mcpttId && (audioSsrc ?? headerSsrc) === headerSsrc)
  );
}

function hasTalkerList(message: FloorMessage): boolean {
  return listedTalkers(message).length > 0;
}

/**
 * An early client's profile has no lists, so there each Floor Taken adds one talker of several. Nor has it the
 * Location field, which any other Floor Taken for an only talker carries (6.3.4.4.2).
 */
export function addsOneTalker(message: FloorMessage): boolean {
  return hasBit(message, Indicator.multiTalker) && !hasTalkerList(message) && !message.location;
}

export function namedTalkers(message: FloorMessage): Talker[] {
  return hasTalkerList(message) ? listedTalkers(message) : [singleTalker(message)];
}

/** Whether a Floor Taken or Floor Release Multi Talker names this radio. */
export function namesSelf(machine: OnNetworkMachine, message: FloorMessage): boolean {
  return namedTalkers(message).some((talker) => isSelf(machine, talker));
}

function startT103({ machine, now }: OnNetworkTurn, talker: Talker): HeardTalker {
  return { talker, t103EndOfMedia: now + machine.settings.timers.t103EndOfMedia };
}

/** Forgets talkers whose bursts the server has ended, which stops their T103. */
export function finishTalkers({ machine, now }: OnNetworkTurn, ended: (talker: Talker) => boolean): void {
  const gone = onNetworkTalkers(machine).filter(ended);
  machine.finished = withFinished(machine.finished, gone, now, machine.settings.timers.reorderWindow);
  machine.talkers = machine.talkers.filter(({ talker }) => !gone.includes(talker));
}

function tellTalkers(turn: OnNetworkTurn, indicator?: number): void {
  const talkers = onNetworkTalkers(turn.machine);
  if (talkers.length > 0) turn.tell('taken', { talkers, indicator });
  else if (turn.machine.state.name !== 'has-permission') turn.tell('idle', {});
}

/** 6.2.4.3.3, steps 2 to 6, which every state that receives Floor Taken shares. */
export function noteTaken(turn: OnNetworkTurn, message: FloorMessage): void {
  const { machine } = turn;
  const single = singleTalker(message);
  const named = namedTalkers(message).filter((each) => !isSelf(machine, each));
  const joinsOthers = addsOneTalker(message);
  finishTalkers(
    turn,
    (known) =>
      named.some((each) => sameTalker(each, known)) ||
      (!joinsOthers && known.overriding === single.overriding),
  );
  machine.talkers = [...machine.talkers, ...named.map((talker) => startT103(turn, talker))];
  machine.mayRequest = message.permissionToRequest ?? true;
  if (named.length > 0) tellTalkers(turn, message.indicator);
}

/** 6.2.4.3.2. Under a dual floor each Floor Idle ends one of the two floors (6.3.4.3.2, 6.3.6.3.6). */
export function noteIdle(turn: OnNetworkTurn, message: FloorMessage): void {
  const { machine } = turn;
  const endsOverride = hasBit(message, Indicator.dualFloor);
  finishTalkers(turn, ({ overriding = false }) => overriding === endsOverride);
  machine.talkers = machine.talkers.map((heard) => ({
    ...heard,
    talker: { ...heard.talker, overriding: undefined },
  }));
  machine.mayRequest = true;
  tellTalkers(turn, message.indicator);
}

/** 6.2.4.3.7 and its siblings. */
export function noteTalkerStopped(turn: OnNetworkTurn, message: FloorMessage): void {
  const stopped = singleTalker(message);
  const before = turn.machine.talkers.length;
  finishTalkers(turn, (known) => sameTalker(known, stopped));
  turn.tell('talkerStopped', { userId: stopped.userId });
  if (turn.machine.talkers.length < before) tellTalkers(turn);
}

/** 6.2.4.3.4 and its siblings: renders a packet and restarts its talker's T103. */
export function play(turn: OnNetworkTurn, ssrc: number): void {
  const { machine, now } = turn;
  const known = machine.talkers.find(({ talker }) => talker.audioSsrc === ssrc);
  const late = known ? undefined : findFinished(machine.finished, ssrc, now);
  if (late) {
    turn.effects.push({ kind: 'render', talker: late });
    return;
  }
  const heard = known ?? machine.talkers.find(({ talker }) => talker.audioSsrc === undefined);
  const talker = known?.talker ?? { ...heard?.talker, audioSsrc: ssrc };
  const restarted = startT103(turn, talker);
  turn.effects.push({ kind: 'render', talker });
  if (heard) {
    machine.talkers = machine.talkers.map((each) => (each === heard ? restarted : each));
  } else {
    // The bound keeps a sender that changes its SSRC with each packet from growing the list.
    machine.talkers = [...machine.talkers.slice(1 - MAX_TALKERS), restarted];
    tellTalkers(turn);
  }
}

/** 6.2.4.3.6 */
export function expireT103(turn: OnNetworkTurn): void {
  turn.machine.talkers = turn.machine.talkers.filter(({ t103EndOfMedia }) => t103EndOfMedia > turn.now);
  tellTalkers(turn);
}

export function restartEveryT103(turn: OnNetworkTurn): void {
  turn.machine.talkers = turn.machine.talkers.map(({ talker }) => startT103(turn, talker));
}
