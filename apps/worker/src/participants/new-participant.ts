import type { Member } from '#arbitration';
import type { WorkerSettings } from '#settings';
import type { CallRecord, ParticipantRecord } from '#store';
import { exhausted, notNow, quote } from '../foundation/domain-error.js';
import { type CallTransaction, randomSsrc } from '../transaction/call-transaction.js';
import { isTwoParty } from './participant-steps.js';

const MAX_OBSERVERS = 8;
const HIGHEST_PRIORITY = 255;

type Given = Pick<ParticipantRecord, 'member' | 'profile' | 'place' | 'added'> & Partial<ParticipantRecord>;

/** Before any SDP. In a forwarded call, it is the controlling server that caps the priority. */
export function newParticipant(tx: CallTransaction, { priorityCap, ...given }: Given): ParticipantRecord {
  const { forwarded, floor } = tx.requireOpenCall();
  const { member, profile, place, added, ...rest } = given;
  return {
    member,
    profile,
    phase: 'invited',
    addedAt: tx.now,
    priorityCap:
      priorityCap ?? (forwarded ? HIGHEST_PRIORITY : Math.max(floor.rules.preemptivePriority - 1, 0)),
    place,
    generation: 0,
    origin: { sessionId: randomSsrc(), version: 0 },
    sdp: '',
    added,
    ...rest,
  };
}

export function checkRoom(
  callId: string,
  call: CallRecord,
  { observer }: Member,
  { maxParticipants }: WorkerSettings,
): void {
  const observers = call.observers?.length ?? 0;
  if (observer) {
    if (observers < MAX_OBSERVERS) return;
    throw exhausted(`Call ${quote(callId)} has ${MAX_OBSERVERS} observers already, which is the limit`);
  }
  const participants = call.rosterSize - observers;
  if (participants >= maxParticipants)
    throw exhausted(
      `Call ${quote(callId)} has ${maxParticipants} participants already (FLOOR_MAX_PARTICIPANTS)`,
    );
  if (participants >= 2 && isTwoParty(call) && !call.forwarded)
    throw notNow(`Call ${quote(callId)} is between two participants, and has both`);
}
