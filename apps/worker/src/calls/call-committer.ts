import { Injectable } from '@nestjs/common';
import { viewOf } from '#arbitration';
import { type CallUpdate, WorkerMessage } from '#link';
import { type CallChanges, type CallLock, type CallRecord, type CommitOutcome, TimerQueue } from '#store';
import { log, traceFields } from '#telemetry';
import { LinkTable } from '../relays/link-table.js';
import { WorkerConfig } from '../worker-config.js';
import { metrics } from '../worker-metrics.js';
import { deadlineOf, dropNeedlessWakes, planWake } from './call-deadline.js';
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

    const deadline = deadlineOf(call, this.config.settings.abandonAfter);
    const needless = tx.stored ? dropNeedlessWakes(call, tx.events, deadline) : call.wakes;
    const wakeAt = tx.stored && planWake(call, deadline, tx.now, tx.wokenFor);
    const updates = [...advanceVersion(tx, call, traceparent)];
    const direct = updates.map(([relayId]) => this.links.live(relayId));

    const outcome = await lock.commit({
      call,
      deadline,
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
    if (wakeAt !== undefined) this.timers.add({ callId, at: wakeAt, traceparent });
    for (const at of needless) this.timers.remove(callId, at);
    this.report(tx, call, traceparent);
    return outcome;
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
