import type { CallUpdate } from '#link';
import { type CallChanges, type CallRecord, type EventBatch, newJobId } from '#store';
import { describeFormat } from '../foundation/describe-format.js';
import { deadlineOf, jobChangeFor } from './call-deadline.js';
import { formatOf } from './call-formats.js';
import type { CallTransaction } from './call-transaction.js';
import { advanceVersion } from './relay-updates.js';

/** All that a transaction's commit writes, and all that follows from it. */
export interface CommitPlan {
  changes: CallChanges;
  updates: CallUpdate[];
  job?: { change: 'replace' | 'postpone'; id: string; delay: number };
  staleJobId?: string;
}

/** Notes in the call which job wakes it next, and when. */
function planJob(tx: CallTransaction, call: CallRecord, abandonAfter: number, traceparent: string) {
  const former = call.job;
  if (!tx.stored) return { staleJobId: former?.id };
  const dueAt = deadlineOf(call, abandonAfter);
  const change = jobChangeFor(dueAt, former?.dueAt, tx.now);
  if (!change) return {};
  const id = former && change === 'postpone' ? former.id : newJobId(tx.callId);
  call.job = { id, dueAt, cause: traceparent || undefined };
  return {
    job: { change, id, delay: dueAt - tx.now },
    staleJobId: change === 'replace' ? former?.id : undefined,
  };
}

export function numberEvents(
  { events, ended, now, stored }: CallTransaction,
  call: Pick<CallRecord, 'groupId' | 'eventCount'> & { session?: unknown },
): EventBatch {
  const firstSequence = call.eventCount + 1;
  call.eventCount += events.length;
  return {
    groupId: call.groupId,
    time: now,
    firstSequence,
    events,
    format:
      stored && events.some(({ type }) => type === 'granted') ? describeFormat(formatOf(stored)) : undefined,
    session: call.session ? true : undefined,
    ended: ended.length > 0 ? ended : undefined,
  };
}

/** Undefined if there is nothing to write. It finishes the transaction's call, so call it once. */
export function planCommit(
  tx: CallTransaction,
  abandonAfter: number,
  traceparent: string,
): CommitPlan | undefined {
  const { call } = tx;
  if (!call || tx.edits === 0) return undefined;
  const { job, staleJobId } = planJob(tx, call, abandonAfter, traceparent);
  const updates = advanceVersion(tx, call, traceparent);
  // Entering a whole roster in the index can wait for a commit that no radio is waiting for.
  const reindex = tx.before?.indexed === false && tx.sends.length === 0;
  if (tx.before?.indexed !== false || reindex) call.indexed = call.version;
  const changes = {
    call,
    reindex,
    before: tx.before && { ...tx.before, participants: tx.changedParticipants },
    deadline: job && call.job?.dueAt,
    lifecycle: tx.lifecycle,
    events: tx.events.length > 0 ? numberEvents(tx, call) : undefined,
    participants: new Map([...tx.changedParticipants.keys()].map((id) => [id, tx.roster.get(id)])),
    relays: updates.map(({ relayId, gone }) => ({ id: relayId, remains: !gone })),
  };
  return { changes, updates, job, staleJobId };
}
