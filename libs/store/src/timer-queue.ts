import { Job, Queue, Worker } from 'bullmq';
import { log } from '#telemetry';
import type { Connection } from './connection.js';
import { FORMAT_1_TIMERS, shardOf, TIMER_QUEUES } from './keys.js';
import { createRedisClient, discard, type RedisClient } from './redis-client.js';
import { uniqueToken } from './unique-token.js';

export interface Wake {
  callId: string;
  jobId: string;
}

type Data = Pick<Wake, 'callId'>;

const NAME = 'wake';
const WORKER_OPTIONS = { concurrency: 32, lockDuration: 5000, stalledInterval: 5000 };
/** Redis's time and `Date.now()` each round to a millisecond, and a job that comes early is wasted. */
const ROUNDING = 2;

const ignore = (error: unknown) => log.debug({ err: error }, 'timer queue');

/** It ends in the number of the job's queue. */
export const newJobId = (callId: string): string =>
  `${uniqueToken()}@${shardOf(callId) % TIMER_QUEUES.length}`;

/** Delayed BullMQ jobs that wake calls. Nothing here fails: a stale job is harmless, and a sweep covers a lost one. */
export class TimerQueue {
  private clients: RedisClient[] = [];
  private readonly queues = new Map<string, Queue<Data>>();
  private workers: Worker<Data>[] = [];
  private reopen?: () => void;

  constructor(private readonly connection: Connection) {}

  /** Jobs are set and served from when Redis is next reached. */
  start(onWake: (wake: Wake) => Promise<void>): void {
    // BullMQ can stay stuck after an outage, so each recovery gets new connections.
    this.reopen = () => {
      this.abandon();
      this.open(onWake);
    };
    this.connection.on('recovered', this.reopen);
  }

  add({ callId, jobId }: Wake, delay: number): void {
    const options = {
      jobId,
      delay: Math.max(0, delay) + ROUNDING,
      removeOnComplete: true,
      removeOnFail: true,
    };
    this.queueOf(jobId)?.add(NAME, { callId }, options).catch(ignore);
  }

  /** Does nothing to a job that has been taken. */
  postpone({ callId, jobId }: Wake, delay: number): void {
    const queue = this.queueOf(jobId);
    if (queue) new Job(queue, NAME, { callId }, {}, jobId).changeDelay(delay + ROUNDING).catch(ignore);
  }

  remove(jobId: string): void {
    this.queueOf(jobId)?.remove(jobId).catch(ignore);
  }

  /** Lets the jobs in hand finish, if Redis is there to record it. */
  async close(): Promise<void> {
    if (this.reopen) this.connection.off('recovered', this.reopen);
    if (this.connection.serving)
      await Promise.all(this.workers.map((worker) => worker.close().catch(ignore)));
    this.abandon();
  }

  private queueOf(jobId: string): Queue<Data> | undefined {
    return this.queues.get(TIMER_QUEUES[Number(jobId.split('@')[1])] ?? FORMAT_1_TIMERS);
  }

  private open(onWake: (wake: Wake) => Promise<void>): void {
    const { settings } = this.connection;
    const producer = createRedisClient(settings, settings.redisTimeout);
    const consumer = createRedisClient(settings);
    const serve = ({ data, id = '' }: Job<Data>) => onWake({ callId: data.callId, jobId: id });
    this.clients = [producer, consumer];
    for (const prefix of [...TIMER_QUEUES, FORMAT_1_TIMERS]) {
      const queue = new Queue<Data>(NAME, {
        connection: producer,
        prefix,
        streams: { events: { maxLen: 10 } },
      });
      const worker = new Worker<Data>(NAME, serve, { connection: consumer, prefix, ...WORKER_OPTIONS });
      this.queues.set(prefix, queue.on('error', ignore));
      this.workers.push(worker.on('error', ignore));
    }
  }

  private abandon(): void {
    for (const worker of this.workers.splice(0)) worker.close(true).catch(ignore);
    for (const queue of this.queues.values()) queue.close().catch(ignore);
    this.queues.clear();
    this.clients.forEach(discard);
  }
}
