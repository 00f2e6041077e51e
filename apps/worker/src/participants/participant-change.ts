import { UpdateParticipantRequest } from '#api';
import type { KnownClient } from '#settings';
import type { ParticipantRecord } from '#store';
import { invalid } from '../foundation/domain-error.js';
import { urgencies } from '../foundation/enum-mappings.js';
import { floorKeysOf } from '../foundation/floor-keys.js';
import { digestOf, optionalId } from '../foundation/request-fields.js';
import { entryOf, exceeds, formatOf } from '../transaction/call-formats.js';
import type { CallTransaction } from '../transaction/call-transaction.js';
import type { Reservation } from '../relays/leg-reservations.js';
import { answerOrHold, takeForwardedAnswer, withForwardedOffer } from './forwarded-sdp.js';
import { withOffer } from './own-sdp.js';
import { applyRights, rightsOf } from './participant-rights.js';
import { choicesOf, clientSignsOf, mediaSourcesOf, signallingSourceOf } from './participant-settings.js';
import { answerOffer, takeAnswer } from './participant-steps.js';
import { withProfile } from './wire-profile.js';

/** What an UpdateParticipant request asks for. Whatever is undefined stays as it is. */
export function changeOf(request: UpdateParticipantRequest) {
  const { sdpOffer, sdpAnswer, wantOffer } = request;
  if (wantOffer && (sdpOffer || sdpAnswer))
    throw invalid('want_offer cannot go with sdp_offer or sdp_answer');
  return {
    offer: choicesOf('sdp_offer', sdpOffer),
    offerText: sdpOffer ?? '',
    answer: choicesOf('sdp_answer', sdpAnswer),
    wantOffer,
    urgency: urgencies.read('urgency', request.urgency),
    signallingSource: signallingSourceOf(request.signallingSource),
    mediaSources: mediaSourcesOf(request.mediaSources),
    asymmetric: request.asymmetricMedia,
    signs: clientSignsOf(request, sdpOffer || sdpAnswer),
    rights: rightsOf(request),
    keys: floorKeysOf('floor_keys', request.floorKeys, ['csk', 'spk']),
    relayId: optionalId('relay_id', request.relayId),
    digest: digestOf(UpdateParticipantRequest.encode(request).finish()),
  };
}

export type Change = ReturnType<typeof changeOf>;

export const changesSources = ({ signallingSource, mediaSources, asymmetric }: Change): boolean =>
  (signallingSource ?? mediaSources ?? asymmetric) !== undefined;

/** Whether the caller will pass our SDP on to the client. One who gives only the two IDs waits for an offer. */
export function expectsSdp(change: Change): boolean {
  const { offer, wantOffer, answer, urgency, rights, keys, signs } = change;
  const others = [answer, urgency, rights, keys, signs.named, signs.userAgent];
  return (
    offer !== undefined ||
    wantOffer ||
    (!changesSources(change) && others.every((part) => part === undefined))
  );
}

/** Whether it concerns the leg, and not only the participant's standing in the call. */
export function concernsLeg(change: Change): boolean {
  const { answer, keys, relayId, signs } = change;
  return (
    expectsSdp(change) ||
    changesSources(change) ||
    Boolean(answer ?? keys ?? signs.named ?? signs.userAgent ?? relayId)
  );
}

export function sourcesAfter(current: ParticipantRecord, change: Change) {
  return {
    signallingSource: change.signallingSource ?? current.signallingSource,
    mediaSources: change.mediaSources ?? current.mediaSources,
    asymmetric: change.asymmetric ?? current.asymmetric,
  };
}

export function applyChange(
  tx: CallTransaction,
  current: ParticipantRecord,
  change: Change,
  move: Reservation | undefined,
  knownClients: readonly KnownClient[] | undefined,
): ParticipantRecord {
  const { offer, answer, wantOffer, digest } = change;
  const call = tx.requireOpenCall();
  // An offer that is answered anew is held to what the call has become.
  const outdated = offer && exceeds(entryOf(call, current)?.format, formatOf(call));
  if (current.updated?.digest === digest && !move && !wantOffer && !outdated) {
    // The same result. An unchanged re-INVITE looks like this too, and it must let the ports latch again.
    const repeated = (offer ?? answer) ? { ...current, generation: current.generation + 1 } : current;
    tx.put(repeated);
    return repeated;
  }

  const urgency = change.urgency ?? current.member.urgency;
  const rise = urgencies.write(urgency) - urgencies.write(current.member.urgency);
  const amended: ParticipantRecord = {
    ...current,
    ...sourcesAfter(current, change),
    member: { ...current.member, urgency },
    upgraded: rise === 0 ? current.upgraded : rise > 0,
    ...(rise < 0 &&
      current.hop &&
      current.phase === 'live' && { hop: { ...current.hop, heldOffer: undefined } }),
    keys: change.keys ?? current.keys,
    revision: (current.revision ?? 0) + 1,
    updated: { digest, withSdp: wantOffer || (offer ?? move) !== undefined },
    ...(move && { place: move.place, latches: undefined }),
    ...((move ?? changesSources(change)) && { generation: current.generation + 1 }),
  };
  const next = withProfile(
    change.rights ? applyRights(tx, amended, change.rights) : amended,
    change.signs,
    knownClients,
  );
  if (move) tx.step({ kind: 'reach', participantIds: [next.member.id], reachable: true });
  if (offer && next.hop) return answerOrHold(tx, next, offer, change.offerText, move?.trunk);
  if (offer) return answerOffer(tx, next, offer, move?.trunk);
  if (answer) return (next.hop ? takeForwardedAnswer : takeAnswer)(tx, next, answer);

  const occasion = wantOffer ? undefined : 'move';
  const offering = () =>
    next.hop ? withForwardedOffer(tx, next, occasion) : withOffer(call, next, occasion);
  const updated = wantOffer || move ? offering() : next;
  tx.put(updated, move?.trunk);
  if (updated.phase === 'live') tx.step({ kind: 'update', member: updated.member, implicitRequest: false });
  return updated;
}
