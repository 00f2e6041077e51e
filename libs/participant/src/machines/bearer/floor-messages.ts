import { audioSsrcOf, type FloorMessage, Indicator } from '#wire';
import type { Talker } from '../effect.js';
import { hasBit } from '../indicator.js';
import { isNewer, receiveInAnyState } from '../on-network/any-state.js';
import { addsOneTalker, namedTalkers, noteIdle, noteTaken } from '../on-network/talkers.js';
import { Turn } from '../turn.js';
import type { ListenerTurn, Path } from './state.js';
import { noteOwn, noteTalker } from './voice.js';

const MAX_STOPS = 64;

export function receiveUnicastMessage(turn: ListenerTurn, message: FloorMessage): void {
  const audioSsrc = audioSsrcOf(message);
  // Also a grant that came too late to be used has its Floor Taken on the bearer.
  if (message.type === 'granted' && audioSsrc !== undefined) noteOwn(turn, audioSsrc);
  if (message.type === 'taken') noteNamed(turn, message);
  // The floor participant finds stale numbers itself, and must acknowledge them.
  if (isNews(turn, message, 'unicast') || message.type !== 'releaseMultiTalker') {
    turn.feed({ kind: 'message', message });
  }
}

/** 10.3.3. Only these three are for every listener, and none of them is acknowledged. */
export function receiveBearerMessage(turn: ListenerTurn, received: FloorMessage): void {
  const { type } = received;
  if (type !== 'taken' && type !== 'idle' && type !== 'releaseMultiTalker') return;
  const message = { ...received, ackRequired: undefined };
  turn.feed({ kind: 'tick' });
  const { self, others } = type === 'taken' ? noteNamed(turn, message) : { self: undefined, others: 0 };
  if (self) turn.reception.echoed = self.audioSsrc;
  if (!isNews(turn, message, 'bearer') || (self && others === 0)) return;
  if (isOvertaken(turn, message)) noteTalkersOnly(turn, message);
  else turn.feed({ kind: 'message', message });
}

/** The same user may be in the call on another device, and is then told apart by its SSRCs. */
function isSelf({ floor, reception }: ListenerTurn, message: FloorMessage, talker: Talker): boolean {
  const { userId, audioSsrc } = talker;
  if (userId !== undefined && userId !== floor.settings.mcpttId) return false;
  if (audioSsrc !== undefined && [floor.headerSsrc, ...reception.own].includes(audioSsrc)) return true;
  if (message.participantSsrc === floor.headerSsrc) return true;
  const { state } = floor;
  const hasAsked = state.name !== 'has-no-permission' || state.lateAnswer !== undefined;
  return userId !== undefined && (hasAsked || audioSsrc === undefined);
}

function noteNamed(turn: ListenerTurn, message: FloorMessage): { self?: Talker; others: number } {
  const talkers = namedTalkers(message);
  const self = talkers.find((talker) => isSelf(turn, message, talker));
  for (const talker of talkers) {
    if (talker.audioSsrc !== undefined) (talker === self ? noteOwn : noteTalker)(turn, talker.audioSsrc);
  }
  return { self, others: talkers.length - (self ? 1 : 0) };
}

/** False for a message that has come by the other path, or is older than one that has. */
function isNews(turn: ListenerTurn, message: FloorMessage, path: Path): boolean {
  const { reception, now } = turn;
  const { newest } = reception;
  const { sequence } = message;
  if (sequence !== undefined) {
    if (newest && turn.isRecent(newest) && !isNewer(sequence, newest.sequence)) return false;
    reception.newest = { sequence, at: now };
  }
  if (message.type !== 'releaseMultiTalker') return true;
  const talker = `${message.userId ?? ''} ${audioSsrcOf(message) ?? ''}`;
  const stops = reception.stops.filter((stop) => turn.isRecent(stop));
  const first = stops.find((stop) => stop.talker === talker && stop.path !== path);
  reception.stops = first
    ? stops.filter((stop) => stop !== first)
    : [...stops.slice(1 - MAX_STOPS), { talker, path, at: now }];
  return !first;
}

/**
 * Whether the message may be older than the radio's request, or than its answer, which has no sequence number. The
 * bearer keeps its order, so it has caught up with a grant once it has brought that grant's own Floor Taken.
 */
function isOvertaken(turn: ListenerTurn, message: FloorMessage): boolean {
  const { state } = turn.floor;
  const { answer, echoed } = turn.reception;
  if (state.name === 'pending-request') return true;
  if (!answer || !turn.isRecent(answer)) return false;
  if (state.name !== 'has-permission') return state.name === 'queued';
  // These leave a talker its permission.
  if (hasBit(message, Indicator.dualFloor) || (message.type === 'taken' && addsOneTalker(message)))
    return false;
  return !(answer.unique && echoed === state.grant.audioSsrc);
}

/** Leaves the state as it is. A talker knows better than the message who has the floor. */
function noteTalkersOnly(listener: ListenerTurn, message: FloorMessage): void {
  const turn = new Turn(listener.floor, listener.now);
  const { state } = turn.machine;
  const listsSelf = namedTalkers(message).some((talker) => isSelf(listener, message, talker));
  const outdated = message.type === 'idle' || (message.type === 'taken' && !listsSelf);
  if ((state.name === 'has-permission' && outdated) || !receiveInAnyState(turn, message)) return;
  if (message.type === 'taken') noteTaken(turn, message);
  if (message.type === 'idle') noteIdle(turn, message);
  listener.floor = turn.machine;
  listener.effects.push(...turn.effects);
}
