export type RedisTime = [seconds: string, microseconds: string];

export const microsecondsOf = ([seconds, microseconds]: RedisTime) =>
  Number(seconds) * 1e6 + Number(microseconds);

/** A reading whose round trip took longer than this says too little about the time. */
const SLOWEST_READING = 50;

/** Redis's time between readings, kept on the monotonic clock. A step uses the time that came with its lock. */
export class RedisClock {
  private offset?: number;

  now(): number {
    return performance.now() + (this.offset ?? performance.timeOrigin);
  }

  /** `askedAt` is `performance.now()` from before the command. */
  adjust(time: RedisTime, askedAt: number): void {
    const answeredAt = performance.now();
    if (this.offset !== undefined && answeredAt - askedAt > SLOWEST_READING) return;
    this.offset = microsecondsOf(time) / 1000 - (askedAt + answeredAt) / 2;
  }
}
