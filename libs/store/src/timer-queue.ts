import { onEveryBeat, onNextBeat, SlotTimers } from '#runtime';
import { CallIndex } from './call-index.js';
import type { Connection } from './connection.js';
import { type Wake, WakeJobs } from './wake-jobs.js';

export type { Wake };

type Change = () => Promise<void> | undefined;

/** Jobs are taken on this grid, so that those of one slot share their writes to Redis. */
const SLOT = 8;
/** Changes to jobs are gathered for this long, unless one is about to be due. */
const GATHERING = 50;
/** A job is due this long before its slot, since Node's timers and `Date.now()` each round to a millisecond. */
const ROUNDING = 2;
/** Another worker may be about to add the job that is to go. */
const REMOVAL_DELAY = 2 * GATHERING;
/** For the jobs of workers that have gone. */
const POLL_INTERVAL = 250;

/**
 * Delayed BullMQ jobs that wake calls. Times are Redis's. The worker that last set a job takes it from a local
 * timer. Nothing here fails: the sweep of deadlines covers a lost job.
 */
export class TimerQueue {
  private jobs?: WakeJobs;
  private readonly slots = new SlotTimers(SLOT);
  /** For each job that was set here, what cancels the local timer that takes it. */
  private readonly reminders = new Map<string, () => void>();
  private readonly unsent: Change[] = [];
  private onRecovery?: () => void;
  private stopPolling?: () => void;

  constructor(private readonly connection: Connection) {}

  /** Jobs are set and served from when Redis is next reached. `onWake` resolves to the job's next time, if it has one. */
  start(onWake: (wake: Wake) => Promise<number | undefined>): void {
    const serve = async (wake: Wake) => {
      this.forget(wake.jobId);
      const at = await onWake(wake);
      if (at === undefined) return undefined;
      const { local, due } = this.timesOf(at);
      this.remind(wake.jobId, local);
      return due;
    };
    // BullMQ can stay stuck after an outage, so each recovery gets new connections.
    this.onRecovery = () => {
      this.jobs?.abandon();
      this.jobs = new WakeJobs(this.connection.settings, serve);
    };
    this.connection.on('recovered', this.onRecovery);
    this.stopPolling = onEveryBeat(POLL_INTERVAL, () => void this.jobs?.take(() => false));
  }

  /** `decidedAt` is before the commit that named the job. */
  add(wake: Wake, at: number, decidedAt: number): void {
    this.set('add', wake, at, async () => {
      if (this.connection.clock.now() - decidedAt > REMOVAL_DELAY) await this.removeIfUnwanted(wake);
    });
  }

  postpone(wake: Wake, at: number): void {
    this.set('postpone', wake, at);
  }

  remove(jobId: string): void {
    this.forget(jobId);
    const remove = () => {
      this.forget(jobId);
      return this.jobs?.remove(jobId);
    };
    this.slots.at(performance.now() + REMOVAL_DELAY, () => this.gather(remove));
  }

  /** Lets the jobs in hand finish, if Redis is there to record it. */
  async close(): Promise<void> {
    if (this.onRecovery) this.connection.off('recovered', this.onRecovery);
    this.stopPolling?.();
    if (this.connection.serving) {
      await this.jobs?.finish();
      await this.flush();
    }
    this.jobs?.abandon();
    this.jobs = undefined;
  }

  /** Never at once, when it would hold up the directive that someone is waiting for. */
  private set(how: 'add' | 'postpone', wake: Wake, at: number, afterwards?: () => Promise<void>): void {
    this.forget(wake.jobId);
    this.gather(async () => {
      const { local, due } = this.timesOf(at);
      await this.jobs?.[how](wake, due);
      this.remind(wake.jobId, local);
      await afterwards?.();
    });
    if (at - this.connection.clock.now() < 2 * GATHERING)
      this.slots.at(performance.now() + 1, () => void this.flush());
  }

  /** A job that was added late may have come after its own removal by another worker. */
  private async removeIfUnwanted({ callId, jobId }: Wake): Promise<void> {
    const wanted = await new CallIndex(this.connection).call(callId).then(
      (call) => call?.job?.id === jobId,
      () => true,
    );
    if (!wanted) this.remove(jobId);
  }

  private gather(change: Change): void {
    if (this.unsent.push(change) === 1) onNextBeat(GATHERING, () => void this.flush());
  }

  private async flush(): Promise<void> {
    await Promise.all(this.unsent.splice(0).map(async (change) => change()));
  }

  /** As a `performance.now()`, and as the `Date.now()` of its slot. */
  private timesOf(at: number): { local: number; due: number } {
    const local = performance.now() + at - this.connection.clock.now() + ROUNDING;
    return { local, due: Math.round(Date.now() + this.slots.slotFor(local) - performance.now()) - ROUNDING };
  }

  /** BullMQ reads the clock itself when it postpones a job, which can make it due a moment later than asked. */
  private remind(jobId: string, local: number, attempts = 2): void {
    const take = async () => {
      await this.jobs?.take((taken) => this.reminders.has(taken));
      if (this.reminders.get(jobId) !== cancel) return;
      if (attempts > 1) this.remind(jobId, performance.now() + 1, attempts - 1);
      else this.reminders.delete(jobId);
    };
    this.forget(jobId);
    const cancel = this.slots.at(local, () => void take());
    this.reminders.set(jobId, cancel);
  }

  private forget(jobId: string): void {
    this.reminders.get(jobId)?.();
    this.reminders.delete(jobId);
  }
}
