import { hash } from 'node:crypto';
import { SlotTimers } from '#runtime';
import type { Connection } from './connection.js';
import { type Wake, WakeJobs } from './wake-jobs.js';

export type { Wake };

/** Jobs are added and taken on this grid, so that those of one slot share their writes to Redis. */
const SLOT = 10;
/** A job is due this long before its slot, since Node's timers and `Date.now()` each round to a millisecond. */
const ROUNDING = 2;
/** Another worker may be about to add the job that is to go. */
const REMOVAL_DELAY = 3 * SLOT;
/** For the jobs of workers that have gone. */
const POLL_INTERVAL = 100;

/** BullMQ refuses ':' in a job ID, and a call ID may hold anything. */
const jobIdOf = (callId: string, at: number) => `wake-${hash('sha1', callId, 'base64url')}-${at}`;

/** Delayed BullMQ jobs that wake calls. Nothing here fails: the sweep of deadlines covers a lost job. */
export class TimerQueue {
  private jobs?: WakeJobs;
  private readonly slots = new SlotTimers(SLOT);
  /** For each job added here, what cancels the local timer that takes it. */
  private readonly reminders = new Map<string, () => void>();
  private readonly unsent: Wake[] = [];
  private poll?: NodeJS.Timeout;
  private onRecovery?: () => void;

  constructor(private readonly connection: Connection) {}

  /** Jobs are added and served from when Redis is next reached. */
  start(onWake: (wake: Wake) => Promise<void>): void {
    // BullMQ can stay stuck after an outage, so each recovery gets new connections.
    this.onRecovery = () => {
      this.jobs?.abandon();
      this.jobs = new WakeJobs(this.connection.settings, onWake);
    };
    this.connection.on('recovered', this.onRecovery);
    this.poll = setInterval(() => this.jobs?.take(), POLL_INTERVAL).unref();
  }

  /** In the next slot and not at once, when it would hold up the directive that someone is waiting for. */
  add(wake: Wake): void {
    if (this.unsent.push(wake) === 1) this.slots.at(performance.now() + 1, () => void this.flush());
  }

  remove(callId: string, at: number): void {
    this.slots.at(performance.now() + REMOVAL_DELAY, () => {
      const jobId = jobIdOf(callId, at);
      this.reminders.get(jobId)?.();
      this.reminders.delete(jobId);
      void this.jobs?.remove(jobId);
    });
  }

  /** Lets the jobs in hand finish, if Redis is there to record it. */
  async close(): Promise<void> {
    if (this.onRecovery) this.connection.off('recovered', this.onRecovery);
    clearInterval(this.poll);
    if (this.connection.serving) {
      await this.jobs?.finish();
      await this.flush();
    }
    this.jobs?.abandon();
    this.jobs = undefined;
  }

  private async flush(): Promise<void> {
    await Promise.all(this.unsent.splice(0).map((wake) => this.send(wake)));
  }

  private async send(wake: Wake): Promise<void> {
    const jobId = jobIdOf(wake.callId, wake.at);
    const time = performance.now() + wake.at - this.connection.clock.now() + ROUNDING;
    const due = Math.round(Date.now() + this.slots.slotFor(time) - performance.now()) - ROUNDING;
    await this.jobs?.add(jobId, wake, due);
    const remind = () => {
      this.reminders.delete(jobId);
      this.jobs?.take(due);
    };
    this.reminders.set(jobId, this.slots.at(time, remind));
  }
}
