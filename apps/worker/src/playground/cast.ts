import { type DeepPartial, FloorMode, type FloorPolicy, milliseconds } from '#api';
import type { PlaygroundMode } from '#views';

export interface Role {
  name: string;
  priority: number;
}

export const PREEMPTIVE_PRIORITY = 200;

export const CAST: readonly Role[] = [
  { name: 'Alice', priority: 100 },
  { name: 'Bob', priority: 100 },
  { name: 'Carol', priority: 150 },
  { name: 'Chief', priority: 220 },
];

export const mcpttIdOf = (name: string) => `sip:${name.toLowerCase()}@playground.invalid`;
export const nameOf = (mcpttId: string | undefined) =>
  CAST.find(({ name }) => mcpttIdOf(name) === mcpttId)?.name ?? 'Someone';

const IDLE_LIMIT = 15 * 60_000;
/** T2 is longer than usual, which leaves time to keep a button held and go to listen in another tab. */
const TALK_LIMIT = 2 * 60_000;

const POLICIES: Record<PlaygroundMode, DeepPartial<FloorPolicy>> = {
  'single-talker': { mode: FloorMode.FLOOR_MODE_SINGLE_TALKER },
  'no-queue': { mode: FloorMode.FLOOR_MODE_SINGLE_TALKER, queueCapacity: 0 },
  'audio-cut-in': { mode: FloorMode.FLOOR_MODE_AUDIO_CUT_IN },
  'dual-floor': { mode: FloorMode.FLOOR_MODE_DUAL_FLOOR },
  'multi-talker': { mode: FloorMode.FLOOR_MODE_MULTI_TALKER, maxTalkers: 2 },
};

export const PLAYGROUND_MODES = Object.keys(POLICIES) as PlaygroundMode[];

export function policyOf(mode: PlaygroundMode): DeepPartial<FloorPolicy> {
  return {
    ...POLICIES[mode],
    preemptivePriority: PREEMPTIVE_PRIORITY,
    // T4 ends a forgotten call even if this worker is gone. Repeats of Floor Idle would only fill the page.
    releaseOnInactivity: true,
    timers: {
      t2StopTalking: milliseconds(TALK_LIMIT),
      t4Inactivity: milliseconds(IDLE_LIMIT),
      c7FloorIdle: 1,
    },
  };
}
