import { type Metadata, type ServiceError, status } from '@grpc/grpc-js';
import type { Bearer } from './bearer.js';
import type { ClientSettings, WatchOptions } from './client-options.js';
import { PROGRESS_HEADER, PROGRESS_INTERVAL } from './extensions.js';
import { isOutage, isOverload, pauseAfter, serviceError, tellingOf } from './failures.js';
import type { WatchEventsRequest, WatchEventsResponse } from './generated/floorcontrol/v1/floor_control.js';
import type { WorkerConnection } from './worker-connection.js';
import type { WorkerPool } from './worker-pool.js';

type Events = AsyncGenerator<WatchEventsResponse, void>;

/** One WatchEvents, over as many streams as it takes. Each begins at the last cursor of the one before. */
export class EventWatch {
  private phase: 'starting' | 'watching' | 'broken' = 'starting';
  private failures = 0;

  constructor(
    private readonly settings: ClientSettings,
    private readonly pool: WorkerPool,
    private readonly bearer: Bearer,
    private readonly request: WatchEventsRequest,
    private readonly options: WatchOptions,
  ) {}

  /** It has the timeout in which to start. After that it outlasts any outage. */
  async *run(): Events {
    const { signal } = this.options;
    const startBy = performance.now() + this.settings.timeout;
    const deadline = () => (this.phase === 'starting' ? startBy : performance.now() + this.settings.timeout);
    let worker: WorkerConnection | undefined;
    let cause: ServiceError | undefined;

    while (!signal?.aborted) {
      if (cause && performance.now() >= deadline()) throw cause;
      const metadata = this.bearer.metadata(this.options);
      try {
        worker = await this.pool.take(deadline(), worker, signal);
        yield* this.follow(worker, metadata);
        return;
      } catch (thrown) {
        const error = thrown as ServiceError;
        if (signal?.aborted) return;
        if (!this.mayResume(error, metadata)) throw error;
        cause = tellingOf(cause, error);
        if (this.phase === 'watching') {
          this.phase = 'broken';
          this.options.onBreak?.(error);
        }
      }
      await pauseAfter(++this.failures, deadline(), signal);
    }
  }

  private mayResume(error: ServiceError, shown: Metadata): boolean {
    const started = this.phase !== 'starting';
    // An older worker gives no cursor before the first event. To go on from now would hide a gap.
    const placeLost = started && !this.request.callId && !this.request.cursor;
    if (!this.pool.mayRetry || placeLost) return false;
    if (error.code === status.UNAUTHENTICATED) return this.bearer.hasNewerThan(shown);
    return isOutage(error) || (started && isOverload(error));
  }

  private async *follow(worker: WorkerConnection, metadata: Metadata): Events {
    const { signal } = this.options;
    if (signal?.aborted) return;
    const withProgress = this.settings.retry && worker.knowsRepeats;
    if (withProgress) metadata.set(PROGRESS_HEADER, '1');
    const stream = worker.watch(this.request, metadata);
    const cancel = () => stream.cancel();
    // Cancelling raises an error on the stream, perhaps after the loop has stopped listening.
    stream.on('error', () => undefined);
    signal?.addEventListener('abort', cancel);

    // Keep-alives are answered by a proxy before a dead worker too, and by a worker that has lost Redis.
    const expectProgress = () => {
      if (!withProgress) return undefined;
      const silent = () =>
        stream.destroy(serviceError(status.UNAVAILABLE, `The watch at ${worker.address} is silent`));
      return setTimeout(silent, this.settings.maxSilence + PROGRESS_INTERVAL);
    };
    let silence = expectProgress();
    try {
      if (!withProgress) this.noteStart();
      for await (const response of stream as AsyncIterable<WatchEventsResponse>) {
        clearTimeout(silence);
        // The first response may be all that a failing stream gives, so it is no reason to hurry.
        if (this.phase === 'watching') this.failures = 0;
        this.request.cursor = response.cursor;
        this.noteStart();
        if (response.event) yield response;
        silence = expectProgress();
      }
    } finally {
      clearTimeout(silence);
      signal?.removeEventListener('abort', cancel);
      cancel();
    }
  }

  private noteStart(): void {
    if (this.phase === 'watching') return;
    this.phase = 'watching';
    this.options.onStart?.();
  }
}
