import type { KeyNeeded } from '#link';
import type { ParticipantRecord } from '#store';
import type { CallTransaction } from '../transaction/call-transaction.js';

/** Tells signalling once for each key, however many relay processes serve the leg under it. */
export function askForKey(
  tx: CallTransaction,
  participant: ParticipantRecord,
  { keyId, expired }: KeyNeeded,
) {
  if (participant.spentKeyId === keyId) return;
  tx.put({ ...participant, spentKeyId: keyId });
  tx.emit({
    type: 'key-needed',
    participantId: participant.member.id,
    reason: expired ? 'expired' : 'exhausted',
  });
}
