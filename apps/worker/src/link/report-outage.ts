// What a call must do about one of its relays. Each step is safe to take on every worker at once.
import { viewOf } from '#arbitration';
import type { CallRecord, RelayRecord } from '#store';
import type { RelayDirectory } from '../relays/relay-directory.js';
import { outageOf, relaysWithRoom } from '../relays/relay-troubles.js';
import { type CallTransaction, isOpen } from '../transaction/call-transaction.js';

export const queuedIn = ({ floor }: CallRecord): string[] =>
  viewOf(floor).queue.map(({ participantId }) => participantId);

/** The queue passes over the radios of a silent relay. Needs the queued participants. */
export function noteReach(tx: CallTransaction, relayId: string, reachable: boolean): void {
  const participantIds = (tx.stored?.floor.queue ?? []).flatMap(({ claim, unreachable }) => {
    const place = tx.roster.get(claim.participantId)?.place;
    const changes = place?.relayId === relayId && !place.stranded && !unreachable !== reachable;
    return changes ? claim.participantId : [];
  });
  if (participantIds.length > 0) tx.step({ kind: 'reach', participantIds, reachable });
}

/** Whether the call has bearers, and takes the relay to be silent when it is not, or the other way round. */
export const misjudgesSilence = (call: CallRecord | undefined, relayId: string, silent: boolean): boolean =>
  call?.relays.some((entry) => entry.id === relayId && (entry.silent ? !silent : silent && call.bearers)) ??
  false;

/** Another relay then sends on the call's bearers, whose listeners may have missed how the floor stands. */
export function noteSilence(tx: CallTransaction, relayId: string, silent: boolean): void {
  if (!misjudgesSilence(tx.stored, relayId, silent)) return;
  for (const entry of tx.edit().relays) if (entry.id === relayId) entry.silent = silent || undefined;
  tx.factsChanged = true;
  tx.retellListeners();
}

/** An outage is reported once, and again whenever there is somewhere to go after there was nowhere. */
export function newsOf(directory: RelayDirectory, call: CallRecord | undefined, relay: RelayRecord) {
  if (!isOpen(call)) return undefined;
  const entry = call.relays.find(({ id }) => id === relay.id);
  const outage = outageOf(directory, call, relay);
  if (!entry || !outage) return undefined;
  const hasRoom = relaysWithRoom(directory).some(({ id }) => id !== relay.id);
  const isNew = entry.reportedOutage !== outage.id;
  return isNew || hasRoom !== !entry.awaitsRoom ? { entry, outage, hasRoom, isNew } : undefined;
}

/** Needs the whole roster. */
export function reportOutage(tx: CallTransaction, directory: RelayDirectory, relay: RelayRecord): void {
  const news = newsOf(directory, tx.stored, relay);
  if (!news) return;
  const { entry, outage, hasRoom, isNew } = news;
  tx.edit();
  entry.reportedOutage = outage.id;
  entry.awaitsRoom = hasRoom ? undefined : true;
  if (!isNew && !hasRoom) return;
  const { reason } = outage;
  for (const { place, phase, member, loan } of tx.roster.values()) {
    // A session reports its own relay's trouble, but knows nothing of the trunk.
    if (place.relayId !== relay.id || phase === 'stopped' || (loan && reason !== 'trunk-cut')) continue;
    tx.emit({
      type: 'relay-unavailable',
      participantId: member.id,
      reason,
      ...(loan && { sessionId: loan.sessionId }),
    });
  }
}
