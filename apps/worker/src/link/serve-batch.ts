import {
  type Batch,
  type BatchAnswer,
  type CallUpdate,
  catchUp,
  dismissal,
  type LinkedRelay,
  Outcome,
} from '#link';
import { UnconfirmedCommitError } from '#store';
import type { CallRunner } from '../transaction/call-runner.js';
import type { CallTransaction } from '../transaction/call-transaction.js';
import { snapshotOf } from '../transaction/relay-updates.js';
import { type Applied, applyBatch, heed, participantsIn } from './apply-batch.js';
import { reportLosses } from './report-losses.js';

/** All that serving a batch needs of a worker. */
export interface BatchServices {
  runner: Pick<CallRunner, 'run' | 'overloaded'>;
  /** The worker's monotonic clock. */
  now(): number;
  sentUpdates(callId: string): Promise<CallUpdate[]>;
  send(update: CallUpdate): void;
  onApplied(callId: string, applied: Applied): void;
  onError(callId: string, error: unknown): void;
}

const entryOf = ({ stored }: CallTransaction, relayId: string) =>
  stored?.relays.find(({ id }) => id === relayId);

/** After the commit: the version that the relay should have. */
const versionFor = (tx: CallTransaction, relayId: string) =>
  (entryOf(tx, relayId) && tx.stored?.version) ?? 0;

/** A standby is only given a copy, unless it has a version that a rollback has undone. */
const onlyLooks = (tx: CallTransaction, { term, seen }: Batch) =>
  term === 0 && seen <= (tx.before?.version ?? 0);

function takeSnapshot(tx: CallTransaction, relay: LinkedRelay, batch: Batch): CallTransaction {
  if (!entryOf(tx, relay.relayId) || onlyLooks(tx, batch)) return tx;
  tx.outrun(batch.seen);
  tx.snapshots.add(relay.relayId);
  heed(tx, relay, batch);
  tx.step({ kind: 'announce' });
  return tx;
}

/** Sends the relay whatever it lacks from before this transaction. Resolves to the version that it then has. */
async function bringUpToDate(
  services: BatchServices,
  relay: LinkedRelay,
  batch: Batch,
  tx: CallTransaction,
): Promise<Omit<BatchAnswer, 'outcome'>> {
  const { relayId } = relay;
  const { callId, epoch, held, seen } = batch;
  const version = versionFor(tx, relayId);
  const sameCall = held > 0 && tx.call?.createdAt === epoch;
  const loaded = tx.before?.version ?? 0;
  if (sameCall && held === loaded && seen <= loaded) return { version };

  if (sameCall && version > 0) {
    const { updates, enough } = catchUp(await services.sentUpdates(callId), relayId, batch, version);
    for (const update of updates) services.send(update);
    if (enough && seen <= loaded) return { version };
  } else if (held > 0) {
    services.send(dismissal(await services.sentUpdates(callId), relayId, batch));
  }
  if (version === 0) return { version };
  const whole = await services.runner.run(callId, { participants: 'all' }, (tx) =>
    takeSnapshot(tx, relay, batch),
  );
  const call = entryOf(whole, relayId) && onlyLooks(whole, batch) ? whole.stored : undefined;
  return { version: versionFor(whole, relayId), snapshot: call && snapshotOf(relayId, whole, call) };
}

/** Never rejects. It says that a batch failed only if nothing of it can have been committed. */
export async function serveBatch(
  services: BatchServices,
  relay: LinkedRelay,
  batch: Batch,
): Promise<BatchAnswer> {
  const { callId, urgent, sheddable, sentAt } = batch;
  if (sheddable && !urgent && services.runner.overloaded)
    return { outcome: Outcome.OUTCOME_OVERLOADED, version: 0 };
  let committed = false;
  try {
    const { tx, applied } = await services.runner.run(
      callId,
      { participants: participantsIn(batch), urgent },
      (tx) => ({
        tx,
        applied: applyBatch(tx, relay, batch, services.now() - sentAt),
      }),
    );
    committed = true;
    services.onApplied(callId, applied);
    if (batch.missing) await reportLosses(services.runner, callId, batch.missing);
    return { outcome: Outcome.OUTCOME_DONE, ...(await bringUpToDate(services, relay, batch, tx)) };
  } catch (error) {
    services.onError(callId, error);
    const unknown = committed || error instanceof UnconfirmedCommitError;
    return { outcome: unknown ? Outcome.OUTCOME_UNSPECIFIED : Outcome.OUTCOME_FAILED, version: 0 };
  }
}
