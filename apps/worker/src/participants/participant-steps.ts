import { acceptsImplicitRequest, reservedAudioSsrc, viewOf } from '#arbitration';
import type { Address } from '#link';
import { type Description, floorOf, type FloorParameters } from '#sdp';
import type { ParticipantRecord } from '#store';
import type { CallTransaction } from '../calls/call-transaction.js';
import { acceptAnswer, acceptOffer, type Agreement, withAnswer } from './negotiation.js';

/** Tells arbitration of a new or changed participant. Returns what an answer says of its implicit request (14.3.4, 14.3.5). */
function introduce(
  tx: CallTransaction,
  { participant, audio }: Agreement,
  offered: FloorParameters,
  upgraded: boolean,
): FloorParameters {
  const { member } = participant;
  const kind = participant.phase === 'live' ? 'update' : 'join';
  const call = tx.edit();
  const asked = offered.implicitRequest === true && (kind === 'join' || upgraded);
  const implicitRequest = asked && acceptsImplicitRequest(call.floor, member, kind);
  call.audio ??= audio;
  if (kind === 'join') tx.emit({ type: 'joined', participantId: member.id });
  tx.step({ kind, member, implicitRequest });
  if (!implicitRequest) return {};

  const talking = viewOf(call.floor).talkers.some(({ participantId }) => participantId === member.id);
  const mayGrant = kind === 'join' && offered.granted === true && !call.floor.rules.temporaryGroup;
  return {
    implicitRequest,
    granted: mayGrant && talking,
    audioSsrc: reservedAudioSsrc(call.floor, member.id),
  };
}

/** Answers a first offer or a re-INVITE, and stores the participant as live. */
export function answerOffer(
  tx: CallTransaction,
  participant: ParticipantRecord,
  offer: Description,
  trunk?: Address,
): ParticipantRecord {
  const agreement = acceptOffer(tx.requireOpenCall(), participant, offer);
  const offered = floorOf(offer)?.parameters ?? {};
  const outcome = introduce(tx, agreement, offered, participant.upgraded ?? false);
  const answered: ParticipantRecord = {
    ...withAnswer(agreement, offer, outcome),
    phase: 'live',
    upgraded: undefined,
  };
  tx.put(answered, trunk);
  return answered;
}

/** Takes a client's answer, and stores the participant as live. */
export function takeAnswer(
  tx: CallTransaction,
  participant: ParticipantRecord,
  answer: Description,
  trunk?: Address,
): ParticipantRecord {
  const agreement = acceptAnswer(tx.requireOpenCall(), participant, answer);
  introduce(tx, agreement, {}, false);
  const live: ParticipantRecord = { ...agreement.participant, phase: 'live' };
  tx.put(live, trunk);
  return live;
}
