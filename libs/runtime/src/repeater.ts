import { setTimeout as sleep } from 'node:timers/promises';

/** Runs a task again and again, never twice at once, until stopped. */
export class Repeater {
  private readonly stopping = new AbortController();
  private running?: Promise<void>;

  constructor(
    private readonly pause: number,
    private readonly task: () => Promise<unknown>,
    private readonly onError: (error: unknown) => void,
  ) {}

  start(): void {
    this.running ??= this.run();
  }

  /** Resolves when the task in hand has ended. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  private async run(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      await this.task().catch(this.onError);
      await sleep(this.pause, undefined, { signal }).catch(() => undefined);
    }
  }
}
