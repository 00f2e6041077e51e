import { createHash } from 'node:crypto';
import { Queue, Worker } from 'bullmq';
import { log } from '#telemetry';
import type { Connection } from './connection.js';
import { TIMER_PREFIX } from './keys.js';
import { createRedisClient, discard, type RedisClient } from './redis-client.js';

export interface Wake {
  callId: string;
  at: number;
  /** Of the step that set the deadline. */
  traceparent: string;
}

const QUEUE = 'wake';

/** BullMQ refuses ':' in a job ID, and a call ID may hold anything. */
const jobIdOf = (callId: string, at: number) =>
  `wake-${createHash('sha1').update(callId).digest('base64url')}-${at}`;

const ignore = (error: unknown) => log.debug({ err: error }, 'timer queue');

/** Delayed BullMQ jobs that wake calls. Nothing here rejects: the sweep of deadlines covers a lost job. */
export class TimerQueue {
  private bull?: { queue: Queue<Wake>; worker: Worker<Wake>; clients: RedisClient[] };
  private readonly promotions = new Map<string, NodeJS.Timeout>();

  private onRecovery?: () => void;

  constructor(private readonly connection: Connection) {}

  /** Jobs are added and served from when Redis is next reached. */
  start(onWake: (wake: Wake) => Promise<void>): void {
    // BullMQ's blocking read can stay stuck after an outage, so each recovery gets new connections.
    this.onRecovery = () => this.reconnect(onWake);
    this.connection.on('recovered', this.onRecovery);
  }

  async add(wake: Wake): Promise<void> {
    const jobId = jobIdOf(wake.callId, wake.at);
    const delay = () => Math.max(0, Math.ceil(wake.at - this.connection.clock.now()));
    const options = { jobId, delay: delay(), removeOnComplete: true, removeOnFail: true };
    const job = await this.bull?.queue.add(QUEUE, wake, options).catch(ignore);
    if (!job || options.delay === 0) return;

    // Redis ends a blocking read only on its own tick, up to 100 ms late. This timer is punctual.
    const promote = () => {
      this.promotions.delete(jobId);
      job.promote().catch(ignore);
    };
    this.promotions.set(jobId, setTimeout(promote, delay() + 1).unref());
  }

  async remove(callId: string, at: number): Promise<void> {
    const jobId = jobIdOf(callId, at);
    this.forgetPromotion(jobId);
    await this.bull?.queue.remove(jobId).catch(ignore);
  }

  /** Lets the jobs in hand finish, if Redis is there to record it. */
  async close(): Promise<void> {
    if (this.onRecovery) this.connection.off('recovered', this.onRecovery);
    for (const jobId of this.promotions.keys()) this.forgetPromotion(jobId);
    if (this.connection.serving) await this.bull?.worker.close().catch(ignore);
    this.abandon();
  }

  private forgetPromotion(jobId: string): void {
    clearTimeout(this.promotions.get(jobId));
    this.promotions.delete(jobId);
  }

  private abandon(): void {
    const { bull } = this;
    this.bull = undefined;
    if (!bull) return;
    bull.worker.close(true).catch(ignore);
    bull.queue.close().catch(ignore);
    bull.clients.forEach(discard);
  }

  private reconnect(onWake: (wake: Wake) => Promise<void>): void {
    this.abandon();
    const { settings } = this.connection;
    const producer = createRedisClient(settings, settings.redisTimeout);
    const consumer = createRedisClient(settings);
    const queue = new Queue<Wake>(QUEUE, {
      connection: producer,
      prefix: TIMER_PREFIX,
      streams: { events: { maxLen: 10 } },
    });
    const worker = new Worker<Wake>(
      QUEUE,
      ({ id = '', data }) => {
        this.forgetPromotion(id);
        return onWake(data);
      },
      {
        connection: consumer,
        prefix: TIMER_PREFIX,
        concurrency: 32,
        lockDuration: 5000,
        stalledInterval: 2000,
      },
    );
    queue.on('error', ignore);
    worker.on('error', ignore);
    this.bull = { queue, worker, clients: [producer, consumer] };
  }
}
