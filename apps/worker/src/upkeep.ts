import { Injectable } from '@nestjs/common';
import { Repeater } from '#runtime';
import { CallIndex, Connection, EventLog, Mailbox, RegroupMarks, SignallingBus } from '#store';
import { toDomainError } from './foundation/domain-error.js';
import { CallRunner } from './transaction/call-runner.js';
import { CallService } from './calls/call-service.js';
import { SessionService } from './sessions/session-service.js';
import { WakeUps } from './timers/wake-ups.js';
import { RelayDirectory } from './relays/relay-directory.js';
import { RelayOutages } from './link/relay-outages.js';
import { WorkerConfig } from './foundation/worker-config.js';
import { metrics } from './foundation/worker-metrics.js';

const SWEEP_INTERVAL = 250;
/** A job may be 100 ms late, since Redis ends BullMQ's blocking read on its own tick. */
const JOB_OVERDUE_AFTER = 250;
const TIDY_INTERVAL = 2000;

/** What every worker does at intervals. Each task is safe to run on all of them at once. */
@Injectable()
export class Upkeep {
  private readonly tasks: Repeater[];

  constructor(
    config: WorkerConfig,
    private readonly connection: Connection,
    private readonly index: CallIndex,
    private readonly wakeUps: WakeUps,
    private readonly runner: CallRunner,
    private readonly calls: CallService,
    private readonly sessions: SessionService,
    events: EventLog,
    bus: SignallingBus,
    marks: RegroupMarks,
    mailbox: Mailbox,
    directory: RelayDirectory,
    outages: RelayOutages,
  ) {
    const every = (interval: number, task: () => Promise<unknown>) =>
      new Repeater(interval, task, toDomainError);
    this.tasks = [
      every(SWEEP_INTERVAL, () => this.sweep()),
      every(SWEEP_INTERVAL, () => mailbox.check()),
      every(SWEEP_INTERVAL, () => directory.refresh().then(() => outages.check())),
      every(SWEEP_INTERVAL, () => events.trimSome(config.settings.eventRetention)),
      every(TIDY_INTERVAL, async () => metrics.busBacklog.set(await bus.tidy())),
      every(600_000, () => marks.forgetOldCancellations()),
    ];
  }

  start(): void {
    for (const task of this.tasks) task.start();
  }

  async stop(): Promise<void> {
    await Promise.all(this.tasks.map((task) => task.stop()));
  }

  private async sweep(): Promise<void> {
    const { calls, sessions, urgent, overdue } = await this.index.survey(JOB_OVERDUE_AFTER);
    this.calls.callCount = calls;
    metrics.calls.set(calls);
    this.sessions.sessionCount = sessions;
    metrics.sessions.set(sessions);
    metrics.urgentCalls.set(urgent);
    metrics.backlog.set(this.runner.backlog);
    metrics.redisUp.set(Number(this.connection.serving));
    metrics.redisFull.set(Number(this.connection.health.anyFull));
    metrics.clockSkew.set(this.connection.clock.skew / 1000);
    metrics.clockStep.set(this.connection.clock.lastStep / 1000);
    for (const callId of overdue) void this.wakeUps.onOverdue(callId);
  }
}
