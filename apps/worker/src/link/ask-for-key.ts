import type { KeyNeeded } from '#link';
import type { ParticipantRecord } from '#store';
import { bearerOf } from '../transaction/call-bearers.js';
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

/** Once for each key and conversation. */
export function askForBearerKey(tx: CallTransaction, { keyId, expired, bearerId = '' }: KeyNeeded): void {
  const conversation = tx.stored && bearerOf(tx.stored, bearerId)?.conversation;
  if (!conversation || conversation.spentKeyIds?.includes(keyId)) return;
  conversation.spentKeyIds = [...(conversation.spentKeyIds?.slice(-1) ?? []), keyId];
  tx.emit({ type: 'key-needed', bearerId, reason: expired ? 'expired' : 'exhausted' });
}
