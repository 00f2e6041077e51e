import { onNextBeat } from './beats.js';

/** Runs a task at once and then on each beat, never twice at once, until stopped. */
export class Repeater {
  private running?: Promise<void>;
  private cancel?: () => void;
  private stopped = false;

  constructor(
    private readonly interval: number,
    private readonly task: () => Promise<unknown>,
    private readonly onError: (error: unknown) => void,
  ) {}

  start(): void {
    if (!this.running && !this.stopped) this.run();
  }

  /** Resolves when the task in hand has ended. */
  async stop(): Promise<void> {
    this.stopped = true;
    this.cancel?.();
    await this.running;
  }

  private readonly run = (): void => {
    this.running = this.task()
      .catch(this.onError)
      .then(() => {
        if (!this.stopped) this.cancel = onNextBeat(this.interval, this.run);
      });
  };
}
