import { createHistogram } from 'node:perf_hooks';

/** In milliseconds. NaN when there are no samples. */
export interface Summary {
  count: number;
  median: number;
  p99: number;
}

const NANOSECONDS = 1e6;

/** Durations in milliseconds, kept to three digits in constant memory. */
export class Timings {
  private readonly histogram = createHistogram();

  add(milliseconds: number): void {
    this.histogram.record(Math.max(1, Math.round(milliseconds * NANOSECONDS)));
  }

  /** `missing` samples never came, and count as endless. */
  summary(missing = 0): Summary {
    const { count } = this.histogram;
    const percentile = (rank: number) => {
      const among = (rank * (count + missing)) / count;
      return among > 100 ? Infinity : among ? this.histogram.percentile(among) / NANOSECONDS : NaN;
    };
    return { count, median: percentile(50), p99: percentile(99) };
  }
}
