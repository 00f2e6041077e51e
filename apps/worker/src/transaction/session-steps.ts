import { type SessionEffect, type SessionInput, stepSession as step } from '#participating';
import type { CallRecord, SessionRecord } from '#store';
import { noSuchSession } from '../foundation/domain-error.js';
import type { CallTransaction } from './call-transaction.js';

/** The ID of a session's one participant. */
export const CLIENT = 'client';

export type SessionCall = CallRecord & { session: SessionRecord };

const isSession = (record?: CallRecord): record is SessionCall => record?.session !== undefined;

export function requireSession(sessionId: string, record: CallRecord | undefined): SessionCall {
  if (!isSession(record)) throw noSuchSession(sessionId);
  return record;
}

/** The call that has the session's leg, if any, is to take up a change and tell the client again how the floor stands. */
export function reviseLoan(tx: CallTransaction): void {
  const loan = tx.stored?.session?.loan;
  if (!loan) return;
  tx.edit();
  loan.revision++;
  tx.factsChanged = true;
}

function apply(tx: CallTransaction, session: SessionRecord, effect: SessionEffect): void {
  const connectedCallId = session.loan?.callId ?? '';
  switch (effect.kind) {
    case 'send':
      tx.sessionSends.push(effect.message);
      break;
    case 'connected':
      tx.emit({ type: 'session-connected', connectedCallId });
      if (effect.late) reviseLoan(tx);
      break;
    case 'disconnected': {
      const { reason, reasonCode } = effect;
      session.loan = undefined;
      tx.emit({
        type: 'session-disconnected',
        connectedCallId,
        reason,
        ...(reasonCode && { cause: reasonCode }),
      });
      break;
    }
    case 'free':
      tx.emit({ type: 'session-free' });
  }
}

/** Runs the machine of 9.3.2. It does nothing to a call. */
export function stepSession(tx: CallTransaction, input: SessionInput): void {
  const session = tx.stored?.session;
  if (!session) return;
  const { state, effects } = step(session.rules, session.state, input, tx.now);
  if (state === session.state) return;
  tx.edit();
  tx.factsChanged ||= state.name !== session.state.name || effects.some(({ kind }) => kind === 'send');
  session.state = state;
  for (const effect of effects) apply(tx, session, effect);
}

/** A call that still has the leg learns of it from the relay. */
export function endSession(tx: CallTransaction, reason: 'requested' | 'abandoned'): void {
  stepSession(tx, { kind: 'session-released' });
  tx.end(reason);
}
