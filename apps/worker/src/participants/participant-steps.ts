import { acceptsImplicitRequest, reservedAudioSsrc, viewOf } from '#arbitration';
import type { Address } from '#link';
import { floorOf, type FloorParameters, heldTo } from '#sdp';
import type { CallRecord, ParticipantRecord } from '#store';
import { enterFormat, exceeds, groupOf } from '../transaction/call-formats.js';
import { type CallTransaction, isArbitrated, markOf, namesOf } from '../transaction/call-transaction.js';
import { acceptAnswer, acceptOffer, type Agreement, type Choices } from './negotiation.js';
import { withAnswer } from './own-sdp.js';

export const isTwoParty = ({ floor }: CallRecord): boolean =>
  ['private', 'ambient-local', 'ambient-remote'].includes(floor.rules.kind);

/** Tells arbitration of a new or changed participant. Returns what an answer says of its implicit request (14.3.4, 14.3.5). */
export function introduce(
  tx: CallTransaction,
  participant: ParticipantRecord,
  offered: FloorParameters,
  upgraded: boolean,
): FloorParameters {
  const { member } = participant;
  const kind = participant.phase === 'live' ? 'update' : 'join';
  const call = tx.edit();
  const asked = offered.implicitRequest === true && !member.observer && (kind === 'join' || upgraded);
  const implicitRequest = asked && isArbitrated(call) && acceptsImplicitRequest(call.floor, member, kind);
  if (kind === 'join' && !call.session) tx.emit({ type: 'joined', ...namesOf(member), ...markOf(member) });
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

/** Enters the agreed format in the call's table, and tells signalling if somebody may now send too much. */
export function goLive(
  tx: CallTransaction,
  { participant, format, kept }: Pick<Agreement, 'participant' | 'format' | 'kept'>,
): ParticipantRecord {
  if (kept) return participant;
  if (participant.member.observer) return { ...participant, phase: 'live' };
  const call = tx.edit();
  const { shared } = groupOf(call, participant);
  const common = shared && heldTo(format, shared);
  if (exceeds(shared, common) || exceeds(format, common))
    tx.emit({ type: 'format-narrowed', ...namesOf(participant.member) });
  return {
    ...participant,
    phase: 'live',
    remote: { ...participant.remote, formatId: enterFormat(call, format) },
  };
}

/** Answers a first offer or a re-INVITE, and stores the participant as live. `passedOn` is another server's word on an implicit request. */
export function answerOffer(
  tx: CallTransaction,
  participant: ParticipantRecord,
  offer: Choices,
  trunk?: Address,
  passedOn?: FloorParameters,
): ParticipantRecord {
  const call = tx.requireOpenCall();
  const agreement = acceptOffer(call, participant, offer);
  const { theirs, format, parameters } = agreement;
  const offered = floorOf(theirs)?.parameters ?? {};
  const outcome = introduce(tx, agreement.participant, offered, participant.upgraded ?? false);
  if (theirs.keyManagement && isTwoParty(call) && !call.forwarded && !participant.member.observer)
    call.keyManagement = { from: participant.member.id, lines: theirs.keyManagement };
  const live = { ...goLive(tx, agreement), upgraded: undefined };
  const answered = withAnswer(live, theirs, format, { ...parameters, ...outcome, ...passedOn });
  tx.put(answered, trunk);
  return answered;
}

/** Takes a client's answer, and stores the participant as live. */
export function takeAnswer(
  tx: CallTransaction,
  participant: ParticipantRecord,
  answer: Choices,
): ParticipantRecord {
  const agreement = acceptAnswer(tx.requireOpenCall(), participant, answer);
  introduce(tx, agreement.participant, {}, false);
  const live = goLive(tx, agreement);
  tx.put(live);
  return live;
}
