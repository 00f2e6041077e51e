/** A token bucket that holds one second's worth. */
export class RateLimit {
  private tokens = 0;
  private filledAt = -Infinity;

  constructor(private readonly perSecond: number) {}

  allows(now: number): boolean {
    this.tokens = Math.min(this.perSecond, this.tokens + ((now - this.filledAt) * this.perSecond) / 1000);
    this.filledAt = now;
    if (this.tokens < 1) return false;
    this.tokens--;
    return true;
  }
}
