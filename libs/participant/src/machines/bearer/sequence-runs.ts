/** The RTP sequence numbers that have come from one SSRC. Without loss or reordering they are one run. */
export type SequenceRuns = readonly { last: number; length: number }[];

/** Twenty seconds of voice, and far from where the numbers wrap. */
const MAX_LENGTH = 1000;
const MAX_RUNS = 100;

export function hasSequence(runs: SequenceRuns, sequence: number): boolean {
  return runs.some(({ last, length }) => ((last - sequence) & 0xffff) < length);
}

export function withSequence(runs: SequenceRuns, sequence: number): SequenceRuns {
  const before = runs.find(({ last }) => ((sequence - last) & 0xffff) === 1);
  const distance = (last: number) => Math.abs(((sequence - last) << 16) >> 16);
  const others = runs.filter((run) => run !== before && distance(run.last) < MAX_LENGTH);
  const length = Math.min((before?.length ?? 0) + 1, MAX_LENGTH);
  return [...others.slice(1 - MAX_RUNS), { last: sequence, length }];
}
