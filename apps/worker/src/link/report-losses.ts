import type { HeldLeg, Missing } from '#link';
import type { Ending } from '#store';
import type { CallRunner } from '../transaction/call-runner.js';
import { type CallTransaction, isOpen } from '../transaction/call-transaction.js';

/** Nobody knows which SDP the client has, so it needs a new leg, as if its relay had failed. */
function reportUndone(tx: CallTransaction, { participantId, epoch, revision }: HeldLeg): void {
  const stored = tx.roster.get(participantId);
  const undone = revision - (stored?.revision ?? 0);
  if (stored?.addedAt !== epoch || stored.phase === 'stopped' || stored.loan || undone <= 0) return;
  const { place, origin } = stored;
  tx.put({
    ...stored,
    revision,
    place: { ...place, undone: true },
    // A client takes an offer with a version that it has seen for unchanged (RFC 3264, section 8).
    origin: { ...origin, version: origin.version + undone },
    updated: undefined,
  });
  if (!place.undone) tx.emit({ type: 'relay-unavailable', participantId, reason: 'lost' });
}

/**
 * A relay has had to drop a call or legs without seeing their release. Either it missed that, and the call's events
 * have it, or Redis has lost them. The report is such an event too, so the next relay's finds it and adds nothing.
 */
export async function reportLosses(runner: Pick<CallRunner, 'run'>, callId: string, missing: Missing) {
  const { epoch, groupId, eventCount, session } = missing;
  const legs = missing.legs.map(({ participantId, epoch }): Ending => [participantId, epoch]);
  let unexplained: Ending[] = [];
  await runner.run(
    callId,
    {
      participants: 'all',
      load: async (lock) => (unexplained = await lock.withoutRecordedEnd(['', epoch], legs)),
    },
    (tx) => {
      if (isOpen(tx.stored)) for (const leg of missing.legs) reportUndone(tx, leg);
      // Another relay's report may share this commit.
      const reported = new Set(tx.ended.map(([id]) => id));
      for (const [id, since] of unexplained.filter(([id]) => !reported.has(id))) {
        // An ID that is in use again must not be reported: signalling would take that for the new one's end.
        if (id === '' && !tx.stored) tx.endLost({ groupId, eventCount, session }, since);
        if (id !== '' && isOpen(tx.stored) && !tx.roster.has(id)) tx.reportLeft(id, since, 'lost');
      }
    },
  );
}
