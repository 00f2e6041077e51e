import { setTimeout as sleep } from 'node:timers/promises';
import type { Call } from '#api';
import type { GapLine, GapReason } from './disk/index-lines.js';
import { PAGE_SIZE } from './observer.js';
import { isPassing, persist } from './persist.js';
import type { RecordedCalls } from './recorded-calls.js';
import type { Recording } from './recording.js';

/** Between two tries to start a watch. */
const PAUSE = 100;
/** The longest that the client takes to notice a silent worker. */
const NOTICE_TIME = 5000;

/** Feeds the deployment's calls and events to the recording, and marks the stretches in which it could not. */
export class CallFollower {
  private gap?: GapLine;
  private hasStarted = false;
  private lastEventAt = Date.now();

  constructor(
    private readonly recording: Recording,
    private readonly calls: RecordedCalls,
    private readonly signal: AbortSignal,
  ) {}

  /** Until the signal aborts. Rejects if there is no service to begin with, but outlasts any later outage. */
  async run(): Promise<void> {
    const { previous } = this.recording.archive.claim;
    if (previous) this.startGap('recorder-down', previous.aliveAt);
    try {
      while (!this.signal.aborted) await this.follow().catch((error: unknown) => this.startOver(error));
    } finally {
      this.endGap();
    }
  }

  /** The watch starts before the calls are listed and is read after, so that no call falls between the two. */
  private async follow(): Promise<void> {
    const { signal } = this;
    let onFirstStart: () => void;
    const started = new Promise<void>((resolve) => (onFirstStart = resolve));
    const onStart = () => {
      this.hasStarted = true;
      this.lastEventAt = Date.now();
      this.endGap();
      onFirstStart();
    };
    const onBreak = () => {
      console.error('Lost the worker. Voice is still recorded, and new calls are joined when one answers');
      this.startGap('worker-lost', Math.max(this.lastEventAt, Date.now() - NOTICE_TIME));
    };
    const events = this.recording.client.watchEvents({}, { signal, onStart, onBreak });
    const first = events.next();
    await Promise.race([started, first]);
    await this.calls.adopt(this.pages(), signal);
    if (!signal.aborted) console.log('Following the calls. Ctrl-C stops');

    for (let next = await first; !next.done && !signal.aborted; next = await events.next()) {
      this.lastEventAt = Date.now();
      if (next.value.event) this.calls.apply(next.value.event);
    }
  }

  private async *pages(): AsyncGenerator<Call[]> {
    let pageToken = '';
    do {
      const list = () => this.recording.client.listCalls({ pageToken, pageSize: PAGE_SIZE });
      const page = await persist('list the calls', this.signal, list);
      if (!page) return;
      yield page.calls;
      pageToken = page.nextPageToken;
    } while (pageToken);
  }

  /** Without the events that it missed, the recorder knows no more of its calls than at its start. */
  private async startOver(error: unknown): Promise<void> {
    if (!this.hasStarted || !isPassing(error)) throw error;
    if (this.gap?.reason !== 'events-lost') {
      console.error('Some events are no longer to be had. Joining the calls afresh');
      this.startGap('events-lost', this.lastEventAt);
    }
    // An observer that cannot be removed now is removed when the calls are listed again.
    await this.calls.leaveAll('unknown', 'events-lost').catch((cause: unknown) => {
      if (!isPassing(cause)) throw cause;
    });
    await sleep(PAUSE);
  }

  private startGap(reason: GapReason, from: number): void {
    this.endGap();
    this.gap = this.recording.archive.startGap(reason, from);
  }

  private endGap(): void {
    const { gap } = this;
    this.gap = undefined;
    if (gap) this.recording.archive.endGap(gap);
  }
}
