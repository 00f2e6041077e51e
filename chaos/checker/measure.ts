import type { FaultLog, History } from '../history.js';
import { grantsIn } from './grants.js';
import { CROSSING } from './limits.js';
import { covers, type Span } from './spans.js';
import { lossesIn } from './voice.js';

/** Calls whose one talker asks for the floor without pause. */
export const PROBE_PREFIX = 'probe-';

/** Durations are milliseconds. */
export interface Measurement {
  fault: string;
  /** The longest time between two grants of a probe. */
  unserved: number;
  /** The part of `unserved` which came after Redis was there again, or the relay was started again. */
  afterMending?: number;
  /** The latest that a silent talker was told of T1's end. */
  timerLate: number;
  /** The longest time from a ConnectSession to its Connect at the client. */
  connect: number;
  /** Packets that a listener never got, of all the calls. */
  voiceLost: number;
  timings: Record<string, number>;
}

const longest = (durations: number[]) => Math.round(Math.max(0, ...durations));

export function measure({ calls, sessions = [], faults }: History): Measurement[] {
  const probes = calls.filter(({ id }) => id.startsWith(PROBE_PREFIX)).map(grantsIn);
  const gaps = probes.flatMap((all) => all.map(({ from }, at) => ({ from, to: all[at + 1]?.from ?? from })));
  const expiries = calls.flatMap(({ silentFor, ...call }) =>
    silentFor === undefined ? [] : grantsIn(call).map(({ from, to }) => ({ from: from + silentFor, to })),
  );
  const connects = sessions
    .flatMap((session) => session.connects)
    .flatMap(({ at, arrivedAt }) => (arrivedAt === undefined ? [] : { from: at, to: arrivedAt }));
  const losses = calls.flatMap((call) => lossesIn(call, grantsIn(call)));
  // A packet that was on its way when a fault struck is that fault's.
  const culprits = losses.map(({ at }) => faults.findLast(({ from }) => from <= at + CROSSING));
  const during = (fault: FaultLog, spans: Span[], since = -Infinity) =>
    longest(spans.filter(({ to }) => covers(fault, to)).map(({ from, to }) => to - Math.max(from, since)));

  return faults.map((fault) => ({
    fault: fault.name,
    unserved: during(fault, gaps),
    afterMending: fault.mendedAt && during(fault, gaps, fault.mendedAt),
    timerLate: during(fault, expiries),
    connect: during(fault, connects),
    voiceLost: culprits.filter((culprit) => culprit === fault).length,
    timings: fault.timings,
  }));
}
