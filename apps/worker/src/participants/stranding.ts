import type { Stranding } from '#link';
import type { ParticipantRecord } from '#store';
import type { CallTransaction } from '../transaction/call-transaction.js';

/** A relay says that it cannot serve a leg at the address and ports in its SDP, or that it can again. */
export function noteStranding(
  tx: CallTransaction,
  participant: ParticipantRecord,
  { legId, stranded }: Stranding,
): void {
  const { place, phase, member } = participant;
  if (place.id !== legId || (place.stranded ?? false) === stranded) return;
  tx.put({ ...participant, place: { ...place, stranded: stranded || undefined } });
  tx.step({ kind: 'reach', participantIds: [member.id], reachable: !stranded });
  if (phase === 'live' && !stranded) tx.retell(member);
  if (phase !== 'stopped' && stranded)
    tx.emit({ type: 'relay-unavailable', participantId: member.id, reason: 'leg-lost' });
}
