import type { Address } from '#link';
import {
  agreedFloorParameters,
  type Description,
  enabledAudioOf,
  FLOOR_LINE,
  floorOf,
  type FloorParameters,
  formatLike,
  lowerPriority,
  parseChoices,
  speechFormatsOf,
} from '#sdp';
import type { CallRecord, ParticipantRecord } from '#store';
import { entryOf } from '../transaction/call-formats.js';
import type { CallTransaction } from '../transaction/call-transaction.js';
import { chooseLine, type Choices } from './negotiation.js';
import { type PassedOn, withOffer } from './own-sdp.js';
import { answerOffer, takeAnswer } from './participant-steps.js';
import { partnerIn } from './partners.js';

// Offer and answer in a forwarded call. The format and the floor parameters are for the client and the controlling
// server to agree, so they pass from hop to hop. Addresses, keys and `mc_floor_ssrc` are each hop's own.

const parametersOf = (description: Description): FloorParameters => floorOf(description)?.parameters ?? {};

/** One who is being released waits for no answer any more. */
const heldOfferOf = (partner?: ParticipantRecord) =>
  partner?.phase === 'stopped' ? undefined : partner?.hop?.heldOffer;

/** The offer, without what the partner has not agreed to. Its format is preferred, so that no octet need change. */
function heldToPartner(call: CallRecord, [first, ...others]: Choices, partner: ParticipantRecord): Choices {
  const { member, remote } = partner;
  const format = entryOf(call, partner)?.format;
  const narrow = (offer: Description): Description => ({
    ...offer,
    media: offer.media.map((medium) => {
      if (medium.kind === 'floor') {
        if (!remote?.floor) return { kind: 'declined', ...FLOOR_LINE };
        const { queueing, priority } = medium.parameters;
        const agreed = {
          queueing: queueing && member.queueing,
          priority: lowerPriority(priority, member.maxPriority),
        };
        return { ...medium, parameters: { ...medium.parameters, ...agreed } };
      }
      if (medium.kind !== 'audio' || !format) return medium;
      const alike = medium.formats.filter((listed) => formatLike([listed], format));
      const same = alike.filter(({ payloadType }) => payloadType === remote?.localPayloadType);
      return { ...medium, formats: [same, alike].find(({ length }) => length > 0) ?? medium.formats };
    }),
  });
  return [narrow(first), ...others.map(narrow)];
}

/** Answers at once if the partner's agreement says all that the answer needs. Otherwise the offer is held. */
export function answerOrHold(
  tx: CallTransaction,
  participant: ParticipantRecord,
  offer: Choices,
  text: string,
  trunk?: Address,
): ParticipantRecord {
  const call = tx.requireOpenCall();
  const partner = partnerIn(tx.roster, participant);
  const { description } = chooseLine(call, offer, participant.member, participant);
  const first = participant.phase !== 'live';
  const asksFloor =
    parametersOf(description).implicitRequest === true && (first || participant.upgraded === true);
  const waits = (first && partner?.phase !== 'live') || (asksFloor && partner !== undefined && !partner.loan);
  const noted = { ...participant, hop: { ...participant.hop, heldOffer: waits ? text : undefined } };
  if (!waits)
    return answerOffer(
      tx,
      noted,
      partner?.phase === 'live' ? heldToPartner(call, offer, partner) : offer,
      trunk,
    );
  const held = { ...noted, updated: noted.updated && { ...noted.updated, withSdp: false } };
  tx.put(held, trunk);
  return held;
}

function termsOfHeldOffer(call: CallRecord, partner: ParticipantRecord, heldOffer: string): PassedOn {
  const { description } = chooseLine(call, parseChoices(heldOffer), partner.member, partner);
  const { queueing, priority, implicitRequest, granted, noFloorControl } = parametersOf(description);
  const audio = enabledAudioOf(description);
  return {
    formats: audio ? speechFormatsOf(audio).map((format) => ({ ...format, packetTime: audio.ptime })) : [],
    parameters: floorOf(description) && {
      queueing,
      priority: lowerPriority(priority, partner.priorityCap),
      implicitRequest,
      granted,
      noFloorControl,
    },
    keyManagement: description.keyManagement,
  };
}

/** A session's client has agreed its SDP long before. It learns of a grant only from Floor Granted. */
function termsOfAgreement(call: CallRecord, partner: ParticipantRecord): PassedOn | undefined {
  const { member, remote, loan } = partner;
  const format = entryOf(call, partner)?.format;
  if (!format || !remote) return undefined;
  return {
    formats: [{ ...format, payloadType: remote.payloadType }],
    parameters: remote.floor && {
      queueing: member.queueing,
      priority: member.maxPriority,
      implicitRequest: loan?.implicitRequest,
    },
  };
}

/** Our offer on one hop: the partner's held offer if there is one, and at first whatever the partner has agreed. */
export function withForwardedOffer(
  tx: CallTransaction,
  participant: ParticipantRecord,
  occasion?: 'move',
): ParticipantRecord {
  const call = tx.requireOpenCall();
  const first = participant.phase !== 'live';
  // It has had no SDP from us, and its answer will name the new ports.
  if (first && participant.hop?.heldOffer) return participant;
  const partner = partnerIn(tx.roster, participant);
  const heldOffer = first || !occasion ? heldOfferOf(partner) : undefined;
  const agreed = first && partner ? termsOfAgreement(call, partner) : undefined;
  const terms = partner && heldOffer ? termsOfHeldOffer(call, partner, heldOffer) : agreed;
  const hop = { ...participant.hop, passesOn: heldOffer ? (true as const) : undefined };
  return withOffer(call, { ...participant, hop }, occasion, terms);
}

/** Takes an answer, and with it answers the offer that the partner has been waiting with. */
export function takeForwardedAnswer(
  tx: CallTransaction,
  participant: ParticipantRecord,
  answer: Choices,
): ParticipantRecord {
  const partner = partnerIn(tx.roster, participant);
  const heldOffer = participant.hop?.passesOn && heldOfferOf(partner);
  // An answer shows that its own offer, if it had one held, is over.
  const hop = { ...participant.hop, passesOn: undefined, heldOffer: undefined };
  if (!partner || !heldOffer) return takeAnswer(tx, { ...participant, hop }, answer);

  const updated = participant.updated && { ...participant.updated, withPartnerSdp: true as const };
  const live = takeAnswer(tx, { ...participant, hop, updated }, answer);
  const [offer] = parseChoices(participant.sdp);
  const { implicitRequest, granted, audioSsrc, noFloorControl } = agreedFloorParameters(
    parametersOf(offer),
    parametersOf(answer[0]),
  );
  const waiting = {
    ...partner,
    hop: { ...partner.hop, heldOffer: undefined },
    updated: partner.updated && { ...partner.updated, withSdp: true },
  };
  const narrowed = heldToPartner(tx.requireOpenCall(), parseChoices(heldOffer), live);
  answerOffer(tx, waiting, narrowed, undefined, { implicitRequest, granted, audioSsrc, noFloorControl });
  return live;
}
