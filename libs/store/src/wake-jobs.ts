import { Job, Queue, Worker } from 'bullmq';
import { log } from '#telemetry';
import { TIMER_PREFIX } from './keys.js';
import { createRedisClient, discard, type RedisClient, type RedisSettings } from './redis-client.js';
import { uniqueToken } from './unique-token.js';

export interface Wake {
  callId: string;
  jobId: string;
}

/** Resolves to the `Date.now()` at which the job is due again, if it is. */
type Serve = (wake: Wake) => Promise<number | undefined>;
type Data = Pick<Wake, 'callId'>;

const QUEUE = 'wake';
const MOST_IN_HAND = 128;

const ignore = (error: unknown) => log.debug({ err: error }, 'timer queue');

/**
 * The BullMQ queue, on connections of its own. Jobs are taken on request: a blocking read ends only on Redis's
 * tick, up to 100 ms late, and every job that is added wakes it for two more round trips. Times are those of
 * `Date.now()`, the clock that BullMQ goes by. Nothing here rejects.
 */
export class WakeJobs {
  private readonly clients: RedisClient[];
  private readonly queue: Queue<Data>;
  private readonly worker: Worker<Data>;
  private readonly token = uniqueToken();
  private readonly inHand = new Set<Promise<void>>();
  private behind = false;
  private stopped = false;

  constructor(
    settings: RedisSettings,
    private readonly serve: Serve,
  ) {
    const producer = createRedisClient(settings, settings.redisTimeout);
    const consumer = createRedisClient(settings);
    const prefix = TIMER_PREFIX;
    this.clients = [producer, consumer];
    this.queue = new Queue<Data>(QUEUE, {
      connection: producer,
      prefix,
      streams: { events: { maxLen: 10 } },
    });
    this.worker = new Worker<Data>(QUEUE, null, {
      connection: consumer,
      prefix,
      lockDuration: 5000,
      stalledInterval: 2000,
    });
    this.queue.on('error', ignore);
    this.worker.on('error', ignore);
    this.worker.startStalledCheckTimer().catch(ignore);
  }

  async add({ callId, jobId }: Wake, due: number): Promise<void> {
    const timestamp = Math.min(Date.now(), due);
    const options = { jobId, timestamp, delay: due - timestamp, removeOnComplete: true, removeOnFail: true };
    await this.queue.add(QUEUE, { callId }, options).catch(ignore);
  }

  /** Does nothing to a job that has been taken. */
  async postpone({ callId, jobId }: Wake, due: number): Promise<void> {
    const job = new Job(this.queue, QUEUE, { callId }, {}, jobId);
    await job.changeDelay(Math.max(0, due - Date.now())).catch(ignore);
  }

  async remove(jobId: string): Promise<void> {
    await this.queue.remove(jobId).catch(ignore);
  }

  /** Takes due jobs, up to the first that is expected. Resolves when the first of them has been served. */
  async take(isExpected: (jobId: string) => boolean): Promise<void> {
    if (this.stopped) return;
    if (this.inHand.size >= MOST_IN_HAND) {
      this.behind = true;
      return;
    }
    const serving = this.serveNext(isExpected).catch(ignore);
    this.inHand.add(serving);
    await serving;
    this.inHand.delete(serving);
    if (!this.behind) return;
    this.behind = false;
    void this.take(() => false);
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

  private async serveNext(isExpected: (jobId: string) => boolean): Promise<void> {
    const job = (await this.worker.getNextJob(this.token, { block: false })) as Job<Data> | undefined;
    if (job?.id === undefined) return;
    if (!isExpected(job.id)) void this.take(isExpected);
    const due = await this.serve({ callId: job.data.callId, jobId: job.id });
    if (due === undefined) await job.moveToCompleted(undefined, this.token, false);
    else await job.moveToDelayed(due, this.token);
  }
}
