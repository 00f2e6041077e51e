import type { FloorMessage } from '#wire';
import { floorIdle, sequenceAfter } from '../messages/messages.js';
import type { Floor } from '../state/floor.js';
import type { Turn } from '../state/turn.js';
import { repeatAt } from './talker.js';

// The copies of Floor Idle (6.3.4.3.4) change nothing, so the relays send them. The floor only sets their sequence
// numbers aside, and needs a step for T7 when those run out or the listeners still await their first Floor Idle.

/** Far fewer than would make a sequence number seem to go back. */
const MOST_SET_ASIDE = 100;

export interface IdleCopies {
  /** The next copy. Each further one has the next sequence number. */
  message: FloorMessage;
  after: number;
  every: number;
  times: number;
}

/** The copies that have sequence numbers, of which `sent` were due by `now`. */
function planOf({ general, rules }: Floor, now: number) {
  const t7 = general.state === 'idle' ? general.t7FloorIdle : undefined;
  if (!t7) return undefined;
  const { t7FloorIdle: every, c7FloorIdle } = rules.timers;
  const planned = t7.copies === 0 ? 0 : Math.min(c7FloorIdle - t7.copies, MOST_SET_ASIDE);
  const sent = Math.min(Math.max(Math.floor((now - t7.at) / every) + 1, 0), planned);
  const more = t7.copies + planned < c7FloorIdle || t7.copies === 0;
  return {
    every,
    left: planned - sent,
    next: { at: t7.at + sent * every, copies: t7.copies + sent },
    stepAt: more ? t7.at + planned * every : undefined,
  };
}

/** What the relays are to send from `now` until they are told otherwise. */
export function idleCopiesOf(floor: Floor, now: number): IdleCopies | undefined {
  const plan = planOf(floor, now);
  if (!plan?.left) return undefined;
  const { every, left, next } = plan;
  const message = floorIdle({ ...floor, sequence: sequenceAfter(floor, -left) });
  return { message, after: Math.min(next.at - now, every), every, times: left };
}

export function t7Deadline(floor: Floor): number | undefined {
  return planOf(floor, 0)?.stepAt;
}

/** Call after a step that has used a sequence number, so that the copies to come have higher ones. */
export function renumberIdleCopies({ floor, now }: Turn): void {
  const plan = planOf(floor, now);
  if (floor.general.state !== 'idle' || !plan || plan.next.copies === 0) return;
  const t7FloorIdle = repeatAt(plan.next.at, plan.next.copies, floor.rules.timers.c7FloorIdle);
  floor.general = { ...floor.general, t7FloorIdle };
  floor.sequence = sequenceAfter(floor, planOf(floor, now)?.left ?? 0);
}

export function expireT7(turn: Turn): void {
  const { floor, now } = turn;
  const plan = planOf(floor, now);
  if (floor.general.state !== 'idle' || !plan) return;
  const t7FloorIdle = repeatAt(now + plan.every, plan.next.copies + 1, floor.rules.timers.c7FloorIdle);
  floor.general = { ...floor.general, t7FloorIdle };
  if (!floor.holdEarlyMedia) delete floor.heldSpeech;
  turn.fanOut(floorIdle(floor));
}
