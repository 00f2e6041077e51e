import { Injectable } from '@nestjs/common';
import { UpdateParticipantRequest, type UpdateParticipantResponse } from '#api';
import type { Description } from '#sdp';
import { CallIndex, type CallRecord, type ParticipantRecord } from '#store';
import { invalid, noSuchCall, noSuchParticipant, notNow, quote, unavailable } from '../api/api-error.js';
import { urgencies } from '../api/enum-mappings.js';
import { digestOf, optionalId, requiredId } from '../api/request-fields.js';
import { type CallTransaction, isOpen } from '../calls/call-transaction.js';
import { refuseIfReleasing } from '../calls/floor-service.js';
import { Signalling } from '../calls/signalling.js';
import { LegReservations, type Reservation } from '../relays/leg-reservations.js';
import { RelayDirectory } from '../relays/relay-directory.js';
import { destinationsOf, withMovedOffer } from './negotiation.js';
import {
  describeParticipant,
  descriptionOf,
  floorKeysOf,
  signallingSourceOf,
} from './participant-settings.js';
import { answerOffer, takeAnswer } from './participant-steps.js';

function changeOf(request: UpdateParticipantRequest) {
  return {
    offer: descriptionOf('sdp_offer', request.sdpOffer),
    answer: descriptionOf('sdp_answer', request.sdpAnswer),
    urgency: urgencies.read('urgency', request.urgency),
    signallingSource: signallingSourceOf(request.signallingSource),
    keys: floorKeysOf(request.floorKeys),
    relayId: optionalId('relay_id', request.relayId),
    digest: digestOf(UpdateParticipantRequest.encode(request).finish()),
  };
}

type Change = ReturnType<typeof changeOf>;

function apply(
  tx: CallTransaction,
  current: ParticipantRecord,
  change: Change,
  move?: Reservation,
): ParticipantRecord {
  const { offer, answer, digest } = change;
  if (current.updated?.digest === digest && !move) {
    // The same result. An unchanged re-INVITE looks like this too, and it must let the ports latch again.
    const repeated = (offer ?? answer) ? { ...current, generation: current.generation + 1 } : current;
    tx.put(repeated);
    return repeated;
  }

  const urgency = change.urgency ?? current.member.urgency;
  const rise = urgencies.write(urgency) - urgencies.write(current.member.urgency);
  const next: ParticipantRecord = {
    ...current,
    member: { ...current.member, urgency },
    upgraded: rise === 0 ? current.upgraded : rise > 0,
    signallingSource: change.signallingSource ?? current.signallingSource,
    keys: change.keys ?? current.keys,
    updated: { digest, withSdp: (offer ?? move) !== undefined },
    ...(move && { place: move.place, latches: undefined }),
    ...((move ?? change.signallingSource) && { generation: current.generation + 1 }),
  };
  if (offer) return answerOffer(tx, next, offer, move?.trunk);
  if (answer) return takeAnswer(tx, next, answer);

  const updated = move ? withMovedOffer(next) : next;
  tx.put(updated, move?.trunk);
  if (updated.phase === 'live') tx.step({ kind: 'update', member: updated.member, implicitRequest: false });
  return updated;
}

/** UpdateParticipant: an answer, a re-INVITE, new keys or urgency, or a move to another relay. */
@Injectable()
export class ParticipantUpdates {
  constructor(
    private readonly index: CallIndex,
    private readonly signalling: Signalling,
    private readonly reservations: LegReservations,
    private readonly directory: RelayDirectory,
  ) {}

  async update(request: UpdateParticipantRequest): Promise<UpdateParticipantResponse> {
    const callId = requiredId('call_id', request.callId);
    const id = requiredId('participant_id', request.participantId);
    const change = changeOf(request);
    const [call, [seen]] = await Promise.all([
      this.index.call(callId),
      this.index.participants(callId, [id]),
    ]);
    if (!isOpen(call)) throw noSuchCall(callId);
    if (!seen) throw noSuchParticipant(callId, id);

    const move = await this.prepareLeg(callId, call, seen, change);
    const urgent = (change.urgency ?? seen.member.urgency) !== 'normal';
    const participant = await this.signalling
      .runAndConfirm(callId, { participants: [id], urgent }, (tx) => {
        const current = tx.requireParticipant(id);
        refuseIfReleasing(tx);
        if (current.phase === 'stopped') throw notNow(`Participant ${quote(id)} is being released`);
        if (current.place.id !== seen.place.id)
          throw unavailable(`Participant ${quote(id)} has just been moved; repeat the request`);
        const updated = apply(tx, current, change, move);
        if (move && current.phase === 'live') tx.retell(updated.member);
        return updated;
      })
      .catch((error: unknown) => this.reservations.abandon(move, error));
    return {
      participant: describeParticipant(participant),
      sdp: participant.updated?.withSdp ? participant.sdp : '',
    };
  }

  /** Reserves new ports if the leg must move, and otherwise checks the new addresses with its relay. */
  private async prepareLeg(
    callId: string,
    call: CallRecord,
    { place, ...seen }: ParticipantRecord,
    change: Change,
  ) {
    const description: Description | undefined = change.offer ?? change.answer;
    const wasIpv6 = place.address.includes(':');
    const { destinations = [], ipv6 = wasIpv6 } = description ? destinationsOf(description) : {};
    const needs = {
      destinations,
      ipv6,
      signallingSource: change.signallingSource ?? seen.signallingSource ?? '',
    };

    // Only a caller who will pass our SDP on to the client may have the leg moved without naming a relay.
    const expectsSdp =
      change.offer !== undefined ||
      !(change.answer ?? change.urgency ?? change.keys ?? change.signallingSource);
    const leaves = change.relayId
      ? change.relayId !== place.relayId
      : expectsSdp && !(await this.directory.isReady(place.relayId));
    if (change.answer && leaves)
      throw invalid(
        'An answer cannot move a participant: send relay_id alone, and then the answer to the new offer',
      );
    if (change.answer && ipv6 !== wasIpv6)
      throw invalid(`The answer has IPv${ipv6 ? 6 : 4} addresses, but the offer had IPv${wasIpv6 ? 6 : 4}`);

    if (leaves || ipv6 !== wasIpv6) {
      try {
        return await this.reservations.reserve(
          callId,
          call.relays.map(({ id }) => id),
          change.relayId,
          needs,
        );
      } catch (error) {
        // A re-INVITE can still be served by a relay that is only draining.
        if (!change.offer || change.relayId || ipv6 !== wasIpv6) throw error;
      }
    }
    if (description ?? change.signallingSource) await this.reservations.recheck(place, needs);
    return undefined;
  }
}
