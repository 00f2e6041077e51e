import type { BurstPattern } from '#load';

/** Sizes, and times in milliseconds. */
export const FULL_PLAN = {
  /** One voice packet a second causes the same floor control as fifty: the first is reported, and T1 never expires. */
  burst: { talk: 3500, pause: 1500, voiceInterval: 1000 } satisfies BurstPattern,
  /** The turns that each side of a comparison has. */
  rounds: 3,
  /** For a mean of CPU time that is taken only once. */
  window: 20_000,
  /** Quick bursts that get the code compiled before anything is measured. */
  compile: 20_000,
  /** The loads of one round. Both 15 and 50 bursts a second count as light. */
  light: [
    { calls: 75, window: 20_000 },
    { calls: 250, window: 10_000 },
  ],
  busy: { calls: 500, window: 10_000 },
  timers: { calls: 250, window: 5000, t1EndOfMedia: 1000 },
  /** The warm-up outlasts T2 and T4, so that a job which a burst leaves behind is counted when it fires. */
  scripts: { rate: 10, lonePause: 11_500, idle: 10_000, warmUp: 35_000, window: 15_000 },
  shareCalls: 300,
  /** For each side of a comparison whose presses come few to the second. */
  sparseWindow: 50_000,
  largeGroup: 1000,
  additions: 200,
  liveCalls: { few: 1000, many: 10_000, rate: 20 },
  ladder: {
    rates: [25, 40, 60, 80, 100, 115, 130, 150, 175, 200, 230, 260, 300, 350, 400, 460, 530, 600, 700],
    /** The short steps take every third rate. */
    stride: 3,
    /** Enough for the legs of the highest rate. */
    relays: 6,
    step: 3000,
    hold: 30_000,
  },
  voice: {
    /** As long as T1, so that each talker's timer fires once in it. */
    window: 6000,
    streams: 500,
    groups: 10,
    members: 100,
    steps: [500, 750, 1000, 1250, 1500, 2000],
  },
  largeCall: { members: 5000, relays: 5, window: 25_000 },
  fullRelay: { legs: 20_000, talkers: 100, window: 20_000 },
  /** A change of way is left to settle. The window holds two of each leg's RTCP reports, on average. */
  bearer: { members: 1000, listeners: 990, settle: 3000, window: 10_000 },
  /** The delay is one way, between a client and the service. */
  callSetUp: { pairs: 200, delay: 25 },
  soak: { duration: 900_000, calls: 30, callLife: 15_000, samples: 15 },
};

export type Plan = typeof FULL_PLAN;

/** Checks the harness. Its figures mean nothing. */
export const SMOKE_PLAN: Plan = {
  burst: { talk: 300, pause: 700, voiceInterval: 100 },
  rounds: 1,
  window: 1000,
  compile: 200,
  light: [
    { calls: 3, window: 1000 },
    { calls: 6, window: 1000 },
  ],
  busy: { calls: 8, window: 1000 },
  timers: { calls: 3, window: 100, t1EndOfMedia: 1000 },
  scripts: { rate: 5, lonePause: 1700, idle: 500, warmUp: 0, window: 2000 },
  shareCalls: 12,
  sparseWindow: 1500,
  largeGroup: 20,
  additions: 3,
  liveCalls: { few: 10, many: 20, rate: 5 },
  ladder: { rates: [4, 8], stride: 1, relays: 1, step: 500, hold: 1000 },
  voice: { window: 500, streams: 4, groups: 1, members: 40, steps: [8] },
  largeCall: { members: 40, relays: 1, window: 1500 },
  fullRelay: { legs: 60, talkers: 2, window: 1000 },
  bearer: { members: 20, listeners: 10, settle: 0, window: 500 },
  callSetUp: { pairs: 3, delay: 25 },
  soak: { duration: 3000, calls: 2, callLife: 500, samples: 3 },
};
