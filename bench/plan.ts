import type { BurstPattern } from '#load';

/** Sizes, and times in milliseconds. */
export const FULL_PLAN = {
  /** One voice packet a second causes the same three reports as fifty. */
  burst: { talk: 3500, pause: 1500, voiceInterval: 1000 } satisfies BurstPattern,
  /** For a mean of CPU time, and the longer one for a p99. */
  window: 20_000,
  longWindow: 30_000,
  /** Quick bursts that get the code compiled before anything is measured. */
  compile: 20_000,
  /** Both 15 and 50 bursts a second count as a light load. */
  lightCalls: [75, 250],
  busyCalls: 500,
  /** For each side of a comparison whose presses come few to the second. */
  sparseWindow: 50_000,
  largeGroup: 1000,
  additions: 200,
  liveCalls: { few: 1000, many: 10_000, rate: 20 },
  ladder: { rates: [25, 50, 100, 150, 200, 250, 300, 400], relays: 4, window: 6000 },
  voice: {
    rounds: 5,
    window: 4000,
    streams: 500,
    groups: 10,
    members: 100,
    steps: [750, 1000, 1250, 1500, 2000],
  },
  soak: { duration: 900_000, calls: 30, callLife: 15_000, samples: 15 },
};

export type Plan = typeof FULL_PLAN;

/** Checks the harness. Its figures mean nothing. */
export const SMOKE_PLAN: Plan = {
  burst: { talk: 300, pause: 1200, voiceInterval: 100 },
  // Long enough for several repeats of Floor Idle, which are the samples of timer lateness.
  window: 3000,
  longWindow: 1500,
  compile: 200,
  lightCalls: [3, 6],
  busyCalls: 8,
  sparseWindow: 1500,
  largeGroup: 20,
  additions: 3,
  liveCalls: { few: 10, many: 20, rate: 5 },
  ladder: { rates: [4, 8], relays: 1, window: 1000 },
  voice: { rounds: 1, window: 500, streams: 4, groups: 1, members: 10, steps: [8] },
  soak: { duration: 3000, calls: 2, callLife: 500, samples: 3 },
};
