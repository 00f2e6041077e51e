import type { FloorMessage } from '#wire';
import type { Urgency } from '../indicator.js';
import { isMoreUrgent } from './preemption.js';
import type { Rank } from './rank.js';
import type { OffNetworkTurn } from './state.js';

// No answer says which request it is for, so one that crosses a change of mind is told by its time.

/** When this member last sent each message that an answer can cross. An urgency stands for Floor Request. */
export type LastSent = Partial<Record<Urgency | 'release' | 'withdrawal' | 'hand-over', number>>;

export function noteSent({ machine, now }: OffNetworkTurn, what: keyof LastSent): void {
  machine.lastSent = { ...machine.lastSent, [what]: now };
}

/** T205 is the time that 11.1.2 allows for a message and its answer. */
export function isUnderWay({ machine, now }: OffNetworkTurn, what: keyof LastSent): boolean {
  return now < (machine.lastSent[what] ?? -Infinity) + machine.settings.timers.t205FloorGranted;
}

/**
 * Whether an answer may be meant for an earlier request. A grant that this member has just given up is
 * about to go to another, and the refusal of a less urgent request says nothing about this one.
 */
export function mayHaveCrossed(turn: OffNetworkTurn, rank: Rank, answer: FloorMessage): boolean {
  if (isUnderWay(turn, 'withdrawal') || isUnderWay(turn, 'hand-over')) return true;
  if (answer.type === 'granted') return turn.machine.settings.kind === 'group' && isUnderWay(turn, 'release');
  const earlier: Urgency[] = ['normal', 'imminent-peril'];
  return earlier.some((urgency) => isMoreUrgent(rank, { urgency }) && isUnderWay(turn, urgency));
}
