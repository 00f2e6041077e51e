import type { Range } from './result.js';

/** The round with the median score, and the range of all the scores. */
export function medianOf<Round>(rounds: Round[], score: (round: Round) => number): Round & { range: Range } {
  const median = rounds.toSorted((a, b) => score(a) - score(b))[rounds.length >> 1];
  if (!median) throw new Error('The plan has no rounds');
  const scores = rounds.map(score);
  return { ...median, range: [Math.min(...scores), Math.max(...scores)] };
}

export const medianRatio = (rounds: { value: number; baseline: number }[]) =>
  medianOf(rounds, ({ value, baseline }) => value / baseline);
