import type { Talker } from './effect.js';

/**
 * Voice and floor messages use different ports, so a burst's last packets can arrive after the message
 * that ended it. They are played, but must not make their sender the talker again.
 */
export type FinishedTalkers = readonly { talker: Talker; until: number }[];

export function withFinished(
  finished: FinishedTalkers,
  talkers: readonly Talker[],
  now: number,
  reorderWindow: number,
): FinishedTalkers {
  const others = finished.filter(
    ({ talker, until }) => until > now && !talkers.some(({ audioSsrc }) => audioSsrc === talker.audioSsrc),
  );
  return [...others, ...talkers.map((talker) => ({ talker, until: now + reorderWindow }))];
}

export function findFinished(finished: FinishedTalkers, ssrc: number, now: number): Talker | undefined {
  return finished.find(({ talker, until }) => talker.audioSsrc === ssrc && until > now)?.talker;
}
