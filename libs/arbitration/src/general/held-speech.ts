import type { Claim, Floor, Talker } from '../state/floor.js';
import type { Turn } from '../state/turn.js';

// The relay holds the caller's speech for the first answer, and then plays it at its own pace (6.3.2.2). So it can
// outlast its grant. The floor is free meanwhile, but the listeners are told who they hear, and not yet that it is idle.

/** Speech that ended this long before anyone answered is no longer news, and the relay drops it. */
export const HELD_SPEECH_LIFETIME = 30_000;

/** The talker was speaking from `firstAt` to `lastAt`. */
export function noteSpeech({ floor }: Turn, { claim }: Talker, firstAt: number, lastAt: number): void {
  const held = floor.heldSpeech;
  if (held) floor.heldSpeech = { ...held, claim, to: Math.max(held.to, lastAt) };
  else if (floor.holdEarlyMedia) floor.heldSpeech = { claim, from: firstAt, to: lastAt };
}

/** Somebody is there to listen. */
export function playHeldSpeech({ floor, now }: Turn): void {
  const held = floor.heldSpeech;
  delete floor.holdEarlyMedia;
  if (!held || held.answeredAt !== undefined) return;
  if (now - held.to <= HELD_SPEECH_LIFETIME) floor.heldSpeech = { ...held, answeredAt: now };
  else delete floor.heldSpeech;
  postponeIdle(floor, now);
}

function playsUntil({ heldSpeech, rules }: Floor): number {
  if (heldSpeech?.answeredAt === undefined) return -Infinity;
  const { from, to, answeredAt } = heldSpeech;
  const beforeAnswer = Math.min(Math.min(to, answeredAt) - from, rules.earlyMedia);
  return Math.max(to, answeredAt) + beforeAnswer;
}

/** Whose speech the listeners still hear on an idle floor. */
export function speakerStillHeard(floor: Floor, now: number): Claim | undefined {
  return floor.general.state === 'idle' && now < playsUntil(floor) ? floor.heldSpeech?.claim : undefined;
}

/** While held speech plays, the listeners' first Floor Idle is left to T7. */
export function postponeIdle(floor: Floor, now: number): void {
  if (floor.general.state !== 'idle') return;
  if (speakerStillHeard(floor, now)) {
    floor.general = { ...floor.general, t7FloorIdle: { at: playsUntil(floor), copies: 0 } };
  } else if (!floor.holdEarlyMedia) {
    delete floor.heldSpeech;
  }
}
