const WINDOW = 2000;

/** Redis's time, learnt from heartbeats. A late heartbeat reads low, so the highest recent reading counts. */
export class SharedClock {
  private offset = performance.timeOrigin;
  private best = -Infinity;
  private windowEnd = 0;

  /** Converts a `performance.now()`. */
  at(local: number): number {
    return local + this.offset;
  }

  now(): number {
    return this.at(performance.now());
  }

  adjust(sharedTime: number): void {
    const local = performance.now();
    this.best = Math.max(this.best, sharedTime - local);
    if (local < this.windowEnd) {
      this.offset = Math.max(this.offset, this.best);
      return;
    }
    this.offset = this.best;
    this.best = -Infinity;
    this.windowEnd = local + WINDOW;
  }
}
