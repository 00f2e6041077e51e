import { gateOf } from '#arbitration';
import type { ParticipantRecord } from '#store';
import { log } from '#telemetry';
import type { MessageType, WireProfile } from '#wire';
import type { CallTransaction } from '../transaction/call-transaction.js';

// A client that drops Floor Granted, for a field that it does not know, goes on asking for a floor that it has.

/** One repeat is only a lost packet. With the default of C101, a client gives up after two. */
const TELLING_REPEATS = 2;

/** Call before the message is served. Returns the participant if this message is the one that tells. */
export function noteRepeats(
  tx: CallTransaction,
  participant: ParticipantRecord,
  type: MessageType,
): ParticipantRecord | undefined {
  const { member, repeats } = participant;
  if (!tx.stored || member.constituentGroup) return undefined;
  const grant = gateOf(tx.stored.floor).talkers.find(({ participantId }) => participantId === member.id);
  if (!grant) return undefined;
  const { audioSsrc } = grant;
  const sameGrant = repeats?.audioSsrc === audioSsrc;
  // A whole turn without a repeat clears the suspicion.
  if (type === 'release' && repeats && !sameGrant) tx.put({ ...participant, repeats: undefined });
  const suspected = diagnosisOf(participant) !== undefined;
  if (type !== 'request' || (suspected && sameGrant)) return undefined;

  const count = 1 + (sameGrant || suspected ? (repeats?.count ?? 0) : 0);
  const counted = { ...participant, repeats: { audioSsrc, count } };
  tx.put(counted);
  return count === TELLING_REPEATS ? counted : undefined;
}

export function diagnosisOf({
  repeats,
  profile,
}: ParticipantRecord): { text: string; profile?: WireProfile } | undefined {
  if ((repeats?.count ?? 0) < TELLING_REPEATS) return undefined;
  const symptom = 'The client keeps asking for a floor that it has been granted.';
  return profile === 'minimal'
    ? {
        text: `${symptom} It has the minimal wire profile already, so floor messages may not be reaching it.`,
      }
    : {
        text: `${symptom} It may be dropping Floor Granted: try the minimal wire profile.`,
        profile: 'minimal',
      };
}

export function logUnreadGrants(callId: string, participant: ParticipantRecord): void {
  const { member, userAgent, profile } = participant;
  const fields = { call_id: callId, participant_id: member.id, user_agent: userAgent, wire_profile: profile };
  log.warn(fields, diagnosisOf(participant)?.text);
}
