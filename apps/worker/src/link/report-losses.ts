import type { Missing } from '#link';
import type { Ending } from '#store';
import type { CallRunner } from '../transaction/call-runner.js';
import { isOpen } from '../transaction/call-transaction.js';

/**
 * A relay has had to drop a call or legs without seeing their release. Either it missed that, and the call's events
 * have it, or Redis has lost them. The report is such an event too, so the next relay's finds it and adds nothing.
 */
export async function reportLosses(runner: Pick<CallRunner, 'run'>, callId: string, missing: Missing) {
  const { epoch, groupId, eventCount } = missing;
  const legs = missing.legs.map(({ participantId, epoch }): Ending => [participantId, epoch]);
  let unexplained: Ending[] = [];
  await runner.run(
    callId,
    {
      participants: 'all',
      load: async (lock) => (unexplained = await lock.withoutRecordedEnd(['', epoch], legs)),
    },
    (tx) => {
      // Another relay's report may share this commit.
      const reported = new Set(tx.ended.map(([id]) => id));
      for (const [id, since] of unexplained.filter(([id]) => !reported.has(id))) {
        // An ID that is in use again must not be reported: signalling would take that for the new one's end.
        if (id === '' && !tx.stored) tx.endLost(groupId, since, eventCount);
        if (id !== '' && isOpen(tx.stored) && !tx.roster.has(id)) tx.reportLeft(id, since, 'lost');
      }
    },
  );
}
