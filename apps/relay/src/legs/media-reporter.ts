export interface Activity {
  firstAt: number;
  lastAt: number;
  audioSsrc?: number;
}

/** Reports a stream's first packet at once, and later ones at intervals with the time of the last. */
export class MediaReporter {
  private firstAt = 0;
  private lastAt = 0;
  private unreported = false;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly audioSsrc: number | undefined,
    private readonly report: (activity: Activity) => void,
  ) {}

  note(now: number, interval: number): void {
    this.lastAt = now;
    this.unreported = true;
    if (this.timer) return;
    // For a grant, T2 runs from its very first packet, even if the report of that was lost.
    if (this.firstAt === 0 || this.audioSsrc === undefined) this.firstAt = now;
    this.repeat();
    this.timer = setInterval(() => (this.unreported ? this.repeat() : this.stop()), interval);
  }

  /** Sends the latest again. */
  repeat(): void {
    this.unreported = false;
    if (this.firstAt > 0)
      this.report({ firstAt: this.firstAt, lastAt: this.lastAt, audioSsrc: this.audioSsrc });
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
  }
}
