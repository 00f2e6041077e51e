import { Injectable } from '@nestjs/common';
import { viewOf } from '#arbitration';
import { type CallUpdate, WorkerMessage } from '#link';
import {
  type CallChanges,
  type CallLock,
  type CallRecord,
  type CommitOutcome,
  TimerQueue,
  uniqueToken,
} from '#store';
import { log, traceFields } from '#telemetry';
import { LinkTable } from '../relays/link-table.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { metrics } from '../foundation/worker-metrics.js';
import { deadlineOf, type JobChange, jobChangeFor } from './call-deadline.js';
import type { CallTransaction } from './call-transaction.js';
import { advanceVersion } from './relay-updates.js';

const messageOf = (value: CallUpdate): WorkerMessage => ({ body: { $case: 'update', value } });

/** Turns a transaction into one commit. Nothing leaves the worker before that has succeeded. */
@Injectable()
export class CallCommitter {
  constructor(
    private readonly config: WorkerConfig,
    private readonly links: LinkTable,
    private readonly timers: TimerQueue,
  ) {}

  async commit(lock: CallLock, tx: CallTransaction, traceparent: string): Promise<CommitOutcome> {
    const { call, callId } = tx;
    if (!call || tx.edits === 0) return lock.commit();

    const former = call.job;
    const change = this.planJob(tx, call, traceparent);
    const updates = [...advanceVersion(tx, call, traceparent)];
    const direct = updates.map(([relayId]) => this.links.live(relayId));

    const outcome = await lock.commit({
      call,
      deadline: change && call.job?.dueAt,
      lifecycle: tx.lifecycle,
      events: this.numberEvents(tx, call),
      participants: new Map([...tx.changedParticipants.keys()].map((id) => [id, tx.roster.get(id)])),
      relays: updates.map(([id, { gone }]) => ({ id, remains: !gone })),
      updates: updates
        .filter((_, index) => !direct[index])
        .map(([relayId, update]) => ({
          relayId,
          message: Buffer.from(WorkerMessage.encode(messageOf(update)).finish()),
        })),
    });
    if (outcome !== 'committed') return outcome;

    updates.forEach(([, update], index) => direct[index]?.send(messageOf(update)));
    const { job } = call;
    if (job && change === 'replace') this.timers.add({ callId, jobId: job.id }, job.dueAt, tx.now);
    if (job && change === 'postpone') this.timers.postpone({ callId, jobId: job.id }, job.dueAt);
    if (former && former.id !== job?.id && !tx.woken) this.timers.remove(former.id);
    this.report(tx, call, traceparent);
    return outcome;
  }

  /** Notes in the call which job wakes it next, and when. */
  private planJob(tx: CallTransaction, call: CallRecord, traceparent: string): JobChange | undefined {
    if (!tx.stored) {
      call.job = undefined;
      return undefined;
    }
    const dueAt = deadlineOf(call, this.config.settings.abandonAfter);
    const change = jobChangeFor(dueAt, call.job?.dueAt, tx);
    if (change) {
      const id = call.job && change !== 'replace' ? call.job.id : uniqueToken();
      // An overdue job that is only replaced was still set by the earlier commit.
      const cause = dueAt === call.job?.dueAt ? call.job.cause : traceparent || undefined;
      call.job = { id, dueAt, cause };
    }
    return change;
  }

  private numberEvents({ events, now }: CallTransaction, call: CallRecord): CallChanges['events'] {
    if (events.length === 0) return undefined;
    const firstSequence = call.eventCount + 1;
    call.eventCount += events.length;
    return { groupId: call.groupId, time: now, firstSequence, events };
  }

  private report({ events, callId }: CallTransaction, call: CallRecord, traceparent: string): void {
    for (const event of events) {
      if (event.type === 'granted') metrics.grants.inc();
      if (event.type === 'denied') metrics.denies.inc({ cause: event.cause });
      if (event.type === 'revoked') metrics.revokes.inc({ cause: event.cause });
      if (event.type === 'queued') metrics.queueDepth.observe(viewOf(call.floor).queue.length);
      const level = event.type.startsWith('call-') ? 'info' : 'debug';
      if (log.isLevelEnabled(level))
        log[level]({ call_id: callId, ...traceFields(traceparent), ...event }, 'call event');
    }
  }
}
