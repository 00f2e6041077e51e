import { log } from '#telemetry';

export type RedisTime = [seconds: string, microseconds: string];

export const microsecondsOf = ([seconds, microseconds]: RedisTime) =>
  Number(seconds) * 1e6 + Number(microseconds);

/** A step or a skew of less than this many milliseconds moves a timer too little to be warned of. */
const TOLERANCE = 250;

/** Redis's time between readings, kept on the monotonic clock. A step uses the time that came with its lock. */
export class RedisClock {
  /** How far the clocks of a Cluster's masters differ, in milliseconds. */
  skew = 0;
  /** The last jump of a master's clock, in milliseconds. Negative if it went back. */
  lastStep = 0;
  private readonly offsets = new Map<number, number>();
  private median = performance.timeOrigin;
  private warnedOfSkew = false;

  /** On a shard's master, or else on the master in the middle. */
  now(shard?: number): number {
    return performance.now() + ((shard === undefined ? undefined : this.offsets.get(shard)) ?? this.median);
  }

  /**
   * Each time was read at some moment between the two values of `performance.now()`. An offset moves only as far as
   * that proves it wrong, so a slow reading does no harm, and a distant Redis is still followed.
   */
  adjust(
    readings: { shards: readonly number[]; time: RedisTime }[],
    askedAt: number,
    answeredAt: number,
  ): void {
    if (readings.length === 0) return;
    const times = [];
    let step = 0;
    for (const { shards, time } of readings) {
      const read = microsecondsOf(time) / 1000;
      times.push(read);
      for (const shard of shards) {
        const known = this.offsets.get(shard);
        const offset = Math.min(Math.max(known ?? this.median, read - answeredAt), read - askedAt);
        if (known !== undefined && Math.abs(offset - known) > TOLERANCE) step = offset - known;
        this.offsets.set(shard, offset);
      }
    }
    this.median = [...this.offsets.values()].sort((a, b) => a - b)[this.offsets.size >> 1] ?? this.median;
    if (step) this.noteStep(step);
    this.noteSkew(Math.max(...times) - Math.min(...times), answeredAt - askedAt);
  }

  private noteStep(step: number): void {
    this.lastStep = step;
    log.warn({ step_ms: Math.round(step) }, "Redis's clock has stepped");
  }

  /** As with an offset, the estimate moves only as far as the readings prove. */
  private noteSkew(spread: number, uncertainty: number): void {
    this.skew = Math.min(Math.max(this.skew, spread - uncertainty), spread + uncertainty);
    if (this.skew < TOLERANCE / 2) this.warnedOfSkew = false;
    if (this.skew <= TOLERANCE || this.warnedOfSkew) return;
    this.warnedOfSkew = true;
    log.warn({ skew_ms: Math.round(this.skew) }, "the clocks of Redis's masters differ");
  }
}
