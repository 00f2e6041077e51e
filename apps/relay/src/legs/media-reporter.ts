import { SlotTimers } from '#runtime';

export interface Activity {
  firstAt: number;
  lastAt: number;
  audioSsrc?: number;
  voiceSsrc?: number;
}

/** Nobody waits for a repeated report, so those of all calls leave together. */
const SLOT = 40;
const slots = new SlotTimers(SLOT);

/** Reports a stream's first packet at once, and later ones at intervals with the time of the last. */
export class MediaReporter {
  /** What the stream bears, if not its grant's SSRC. */
  voiceSsrc?: number;
  private firstAt = 0;
  private lastAt = 0;
  private unreported = false;
  private cancel?: () => void;

  constructor(
    private readonly audioSsrc: number | undefined,
    private readonly interval: () => number,
    private readonly report: (activity: Activity) => void,
  ) {}

  note(now: number): void {
    this.lastAt = now;
    this.unreported = true;
    if (this.cancel) return;
    // For a grant, T2 runs from its very first packet, even if the report of that was lost.
    if (this.firstAt === 0 || this.audioSsrc === undefined) this.firstAt = now;
    this.reportEvery(this.interval());
  }

  /** Sends the latest again. */
  repeat(): void {
    this.unreported = false;
    const { firstAt, lastAt, audioSsrc, voiceSsrc } = this;
    if (firstAt > 0) this.report({ firstAt, lastAt, audioSsrc, voiceSsrc });
  }

  stop(): void {
    this.cancel?.();
    this.cancel = undefined;
  }

  private reportEvery(interval: number): void {
    this.repeat();
    const next = () => (this.unreported ? this.reportEvery(interval) : this.stop());
    if (interval >= 4 * SLOT) {
      // The slot before, so that no report is later than its interval.
      this.cancel = slots.at(performance.now() + interval - SLOT, next);
    } else {
      const timer = setTimeout(next, interval);
      this.cancel = () => clearTimeout(timer);
    }
  }
}
