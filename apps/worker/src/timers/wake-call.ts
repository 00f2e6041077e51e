import { nextDeadline } from '#arbitration';
import type { CallRecord } from '#store';
import { dropUnusedBearers, stepBearer } from '../transaction/call-bearers.js';
import { aliveIntervalOf, expiryOf, isOnNotice } from '../transaction/call-deadline.js';
import type { CallRunner } from '../transaction/call-runner.js';
import type { CallTransaction } from '../transaction/call-transaction.js';
import { endSession, stepSession } from '../transaction/session-steps.js';

/** All that waking a call needs of a worker. */
export interface WakeServices {
  runner: Pick<CallRunner, 'run'>;
  abandonAfter: number;
  isLost(relayId: string): boolean;
}

function expire(tx: CallTransaction, call: CallRecord, abandonAfter: number): void {
  if (call.lingerUntil !== undefined) return tx.end('regrouped');
  if (isOnNotice(call)) return call.session ? endSession(tx, 'abandoned') : tx.end('abandoned');
  // If even the notice would be over by now, nobody was there to give it or to hear from the call.
  const missed = tx.now >= call.activeAt + abandonAfter;
  tx.edit().notice = {
    activeAt: call.activeAt,
    until: tx.now + (missed ? abandonAfter : aliveIntervalOf(abandonAfter)),
  };
}

function tickBearers(tx: CallTransaction): void {
  for (const bearer of tx.stored?.bearers ?? []) {
    const { conversation } = bearer;
    if (!conversation || tx.now < conversation.state.until) continue;
    tx.events.push(...stepBearer(bearer, { kind: 'tick', listeners: conversation.listening }, tx.now));
    tx.factsChanged = true;
  }
  if (tx.stored?.bearers) dropUnusedBearers(tx.stored);
}

/** A lost relay will not say whether its talker is silent, and nobody hears that talker either. */
function endLostTalkers(
  tx: CallTransaction,
  questions: CallTransaction['questions'],
  services: WakeServices,
): void {
  for (const { participantId: id, audioSsrc } of questions) {
    const relayId = tx.roster.get(id)?.place.relayId;
    if (relayId && services.isLost(relayId))
      tx.step({ kind: 'silence', member: { id }, audioSsrc, duration: Infinity });
  }
}

/**
 * Serves a call's deadlines. Early, late and repeated wake-ups are all harmless. Without `jobId` it is the sweep's.
 * Resolves to how late the floor's deadline was served, and the trace that had set the job.
 */
export async function wakeCall(services: WakeServices, callId: string, jobId?: string) {
  const { runner, abandonAfter } = services;
  const woken = await runner.run(callId, {}, (tx) => {
    const call = tx.stored;
    if (!call) return undefined;
    const lateness = tx.now - (nextDeadline(call.floor) ?? Infinity);
    const cause = (jobId ?? call.job?.id) === call.job?.id ? call.job?.cause : undefined;
    if (call.job?.id === jobId) call.job = undefined;
    if (tx.now >= expiryOf(call, abandonAfter)) expire(tx, call, abandonAfter);
    tx.step({ kind: 'tick' });
    stepSession(tx, { kind: 'tick' });
    tickBearers(tx);
    const unanswerable = call.relays.some(({ id }) => services.isLost(id)) ? tx.questions : [];
    return { lateness, cause, unanswerable };
  });
  const questions = woken?.unanswerable ?? [];
  const participants = questions.map(({ participantId }) => participantId);
  if (questions.length > 0)
    await runner.run(callId, { participants }, (tx) => endLostTalkers(tx, questions, services));
  return woken;
}
