import { randomUUID } from 'node:crypto';
import { type Job, Queue, Worker } from 'bullmq';
import { log } from '#telemetry';
import { TIMER_PREFIX } from './keys.js';
import { createRedisClient, discard, type RedisClient, type RedisSettings } from './redis-client.js';

export interface Wake {
  callId: string;
  at: number;
  /** Of the step that set the deadline. */
  traceparent: string;
}

const QUEUE = 'wake';
const MOST_IN_HAND = 128;

const ignore = (error: unknown) => log.debug({ err: error }, 'timer queue');

/**
 * The BullMQ queue, on connections of its own. Jobs are taken on request: a blocking read ends only on Redis's
 * tick, up to 100 ms late, and every job that is added wakes it for two more round trips. Nothing here rejects.
 */
export class WakeJobs {
  private readonly clients: RedisClient[];
  private readonly queue: Queue<Wake>;
  private readonly worker: Worker<Wake>;
  private readonly token = randomUUID();
  private readonly inHand = new Set<Promise<void>>();
  private behind = false;
  private stopped = false;

  constructor(
    settings: RedisSettings,
    private readonly onWake: (wake: Wake) => Promise<void>,
  ) {
    const producer = createRedisClient(settings, settings.redisTimeout);
    const consumer = createRedisClient(settings);
    const prefix = TIMER_PREFIX;
    this.clients = [producer, consumer];
    this.queue = new Queue<Wake>(QUEUE, {
      connection: producer,
      prefix,
      streams: { events: { maxLen: 10 } },
    });
    this.worker = new Worker<Wake>(QUEUE, null, {
      connection: consumer,
      prefix,
      lockDuration: 5000,
      stalledInterval: 2000,
    });
    this.queue.on('error', ignore);
    this.worker.on('error', ignore);
    this.worker.startStalledCheckTimer().catch(ignore);
  }

  /** `due` is a `Date.now()`, the clock that BullMQ goes by. */
  async add(jobId: string, wake: Wake, due: number): Promise<void> {
    const timestamp = Math.min(Date.now(), due);
    const options = { jobId, timestamp, delay: due - timestamp, removeOnComplete: true, removeOnFail: true };
    await this.queue.add(QUEUE, wake, options).catch(ignore);
  }

  async remove(jobId: string): Promise<void> {
    await this.queue.remove(jobId).catch(ignore);
  }

  /** Serves due jobs, up to the first that was due at `expected`, or else all of them. */
  take(expected?: number): void {
    if (this.stopped) return;
    if (this.inHand.size >= MOST_IN_HAND) {
      this.behind = true;
      return;
    }
    const serving = this.serveNext(expected)
      .catch(ignore)
      .then(() => {
        const { behind } = this;
        this.inHand.delete(serving);
        this.behind = false;
        if (behind) this.take();
      });
    this.inHand.add(serving);
  }

  /** Takes no more, and waits for the jobs in hand. */
  async finish(): Promise<void> {
    this.stopped = true;
    await Promise.all(this.inHand);
  }

  abandon(): void {
    this.stopped = true;
    this.worker.close(true).catch(ignore);
    this.queue.close().catch(ignore);
    this.clients.forEach(discard);
  }

  private async serveNext(expected?: number): Promise<void> {
    const job = (await this.worker.getNextJob(this.token, { block: false })) as Job<Wake> | undefined;
    if (!job) return;
    if (job.timestamp + (job.opts.delay ?? 0) !== expected) this.take(expected);
    await this.onWake(job.data);
    await job.moveToCompleted(undefined, this.token, false);
  }
}
