import { Injectable } from '@nestjs/common';
import { viewOf } from '#arbitration';
import { WorkerMessage } from '#link';
import { type CallEvent, type CallLock, type CommitOutcome, TimerQueue } from '#store';
import { log, traceFields } from '#telemetry';
import { LinkTable } from '../relays/link-table.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { metrics } from '../foundation/worker-metrics.js';
import type { CallTransaction } from './call-transaction.js';
import { type CommitPlan, numberEvents, planCommit } from './commit-plan.js';

/** Somebody is waiting for the updates, and BullMQ's work would get ahead of them or compete for a core. */
const JOB_AFTER = 5;

const LOSSES: Partial<Record<CallEvent['type'], string>> = {
  'call-released': 'call',
  left: 'participant',
  'relay-unavailable': 'update',
};

/** Turns a transaction into one commit. Nothing leaves the worker before that has succeeded. */
@Injectable()
export class CallCommitter {
  constructor(
    private readonly config: WorkerConfig,
    private readonly links: LinkTable,
    private readonly timers: TimerQueue,
  ) {}

  async commit(lock: CallLock, tx: CallTransaction, traceparent: string): Promise<CommitOutcome> {
    if (tx.lost) {
      const outcome = await lock.commitEvents(numberEvents(tx, tx.lost));
      if (outcome === 'committed') this.report(tx, traceparent);
      return outcome;
    }
    const plan = planCommit(tx, this.config.settings.abandonAfter, traceparent);
    if (!plan) return lock.commit();

    const updates = plan.updates.map((value) => {
      const body = { $case: 'update', value } as const;
      const { buffer, byteOffset, length } = WorkerMessage.encode({ body }).finish();
      const { links, complete } = this.links.live(value.relayId);
      return {
        body,
        links,
        relayId: value.relayId,
        message: Buffer.from(buffer, byteOffset, length),
        publish: !complete,
      };
    });
    const outcome = await lock.commit(plan.changes, updates);
    if (outcome !== 'committed') return outcome;

    for (const { links, body } of updates) for (const link of links) link.send(body);
    setTimeout(() => this.setJob(tx.callId, plan), JOB_AFTER);
    this.report(tx, traceparent);
    return outcome;
  }

  private setJob(callId: string, { job, staleJobId }: CommitPlan): void {
    if (job?.change === 'replace') this.timers.add({ callId, jobId: job.id }, job.delay);
    if (job?.change === 'postpone') this.timers.postpone({ callId, jobId: job.id }, job.delay);
    if (staleJobId) this.timers.remove(staleJobId);
  }

  private report({ events, callId, call }: CallTransaction, traceparent: string): void {
    for (const event of events) {
      if (event.type === 'granted') metrics.grants.inc();
      if (event.type === 'denied') metrics.denies.inc({ cause: event.cause });
      if (event.type === 'revoked') metrics.revokes.inc({ cause: event.cause });
      if (event.type === 'queued' && call) metrics.queueDepth.observe(viewOf(call.floor).queue.length);
      if (event.type === 'session-connected') metrics.connects.inc({ outcome: 'accepted' });
      if (event.type === 'session-disconnected' && ['refused', 'no-answer'].includes(event.reason))
        metrics.connects.inc({ outcome: event.reason });
      if (event.type === 'bearer-mapped') metrics.conversations.inc();
      const lost = 'reason' in event && event.reason === 'lost';
      if (lost && event.type in LOSSES) metrics.losses.inc({ what: LOSSES[event.type] });
      const routine = event.type.startsWith('call-') ? 'info' : 'debug';
      const level = lost || event.type === 'key-needed' ? 'warn' : routine;
      if (log.isLevelEnabled(level))
        log[level]({ call_id: callId, ...traceFields(traceparent), ...event }, 'call event');
    }
  }
}
