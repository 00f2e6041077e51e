import { log } from '#telemetry';

export type RedisTime = [seconds: string, microseconds: string];

export const microsecondsOf = ([seconds, microseconds]: RedisTime) =>
  Number(seconds) * 1e6 + Number(microseconds);

/** A step or a skew of less than this many milliseconds moves a timer too little to be warned of. */
const TOLERANCE = 250;

/** How far a master's clock is ahead of `performance.now()`, as closely as the readings prove. */
interface Offset {
  least: number;
  most: number;
}

const within = ({ least, most }: Offset, value: number) => Math.min(Math.max(value, least), most);

/** The least that a clock must have moved to give both. */
const stepBetween = (known: Offset, read: Offset) =>
  Math.max(read.least - known.most, 0) + Math.min(read.most - known.least, 0);

/**
 * Redis's time between readings, kept on the monotonic clock, and what is amiss with it. A step of a call does not
 * use it, but the time that came with its lock.
 */
export class RedisClock {
  /** How far the clocks of a Cluster's masters differ at least, in milliseconds. */
  skew = 0;
  /** The last jump of a master's clock, in milliseconds. Negative if it went back. */
  lastStep = 0;
  /** By shard. */
  private readonly offsets = new Map<number, Offset>();
  /** By shard: how far its clock is behind where it would be, had it never stepped back. */
  private readonly setBacks = new Map<number, number>();
  private median = performance.timeOrigin;
  private warnedOfSkew = false;

  /** In a Cluster, on the master in the middle. */
  now(): number {
    return performance.now() + this.median;
  }

  /** The least that a shard's clock would show if it had never stepped back under this worker. */
  steadyNow(shard: number): number {
    const least = this.offsets.get(shard)?.least ?? 0;
    return Math.floor(performance.now() + least + (this.setBacks.get(shard) ?? 0));
  }

  /** Each time was read between these two values of `performance.now()`, so a slow reading only proves less. */
  adjust(
    readings: { shards: readonly number[]; time: RedisTime }[],
    askedAt: number,
    answeredAt: number,
  ): void {
    const steps = readings.flatMap(({ shards, time }) => {
      const at = microsecondsOf(time) / 1000;
      return shards.map((shard) => this.follow(shard, { least: at - answeredAt, most: at - askedAt }));
    });
    const step = steps.find(Boolean);
    if (step) {
      this.lastStep = step;
      log.warn({ step_ms: Math.round(step) }, "Redis's clock has stepped");
    }

    const offsets = [...this.offsets.values()];
    const middles = offsets.map(({ least, most }) => (least + most) / 2).sort((a, b) => a - b);
    this.median = middles[middles.length >> 1] ?? this.median;
    this.noteSkew(
      Math.max(...offsets.map(({ least }) => least)) - Math.min(...offsets.map(({ most }) => most)),
    );
  }

  /** Returns the step, or 0. */
  private follow(shard: number, read: Offset): number {
    const known = this.offsets.get(shard) ?? read;
    const step = stepBetween(known, read);
    const stepped = Math.abs(step) > TOLERANCE;
    if (stepped)
      this.setBacks.set(shard, Math.max(0, (this.setBacks.get(shard) ?? 0) + known.least - read.least));
    this.offsets.set(
      shard,
      stepped ? read : { least: within(read, known.least), most: within(read, known.most) },
    );
    return stepped ? step : 0;
  }

  private noteSkew(spread: number): void {
    this.skew = Math.max(spread, 0);
    if (this.skew < TOLERANCE / 2) this.warnedOfSkew = false;
    if (this.skew <= TOLERANCE || this.warnedOfSkew) return;
    this.warnedOfSkew = true;
    log.warn({ skew_ms: Math.round(this.skew) }, "the clocks of Redis's masters differ");
  }
}
