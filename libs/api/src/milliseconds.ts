import type { Duration } from './generated/google/protobuf/duration.js';

/** A protobuf Duration, for the timers of a floor policy. */
export function milliseconds(count: number): Duration {
  return { seconds: Math.floor(count / 1000), nanos: Math.round((count % 1000) * 1e6) };
}

export function toMilliseconds({ seconds, nanos }: Duration): number {
  return seconds * 1000 + nanos / 1e6;
}
