import { Injectable } from '@nestjs/common';
import type { UpdateParticipantRequest, UpdateParticipantResponse } from '#api';
import {
  CallIndex,
  type CallRecord,
  type MoveReason,
  type ParticipantRecord,
  StoreUnavailableError,
} from '#store';
import {
  DomainError,
  invalid,
  noSuchParticipant,
  notNow,
  quote,
  unavailable,
} from '../foundation/domain-error.js';
import { checkKeyKind } from '../foundation/floor-keys.js';
import { requiredId } from '../foundation/request-fields.js';
import { requireCall } from '../transaction/call-transaction.js';
import { reviseLoan } from '../transaction/session-steps.js';
import { Signalling } from '../transaction/signalling.js';
import { type LegNeeds, LegReservations, type Reservation } from '../relays/leg-reservations.js';
import { RelayDirectory } from '../relays/relay-directory.js';
import { reasonToMove, relaysInTouch } from '../relays/relay-troubles.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { describeParticipant } from './describe-participant.js';
import { legNeedsOf } from './leg-needs.js';
import { chooseLine } from './negotiation.js';
import {
  applyChange,
  type Change,
  changeOf,
  changesSources,
  concernsLeg,
  expectsSdp,
  sourcesAfter,
} from './participant-change.js';
import { keyKindsFor } from './participant-settings.js';
import { keepTogether, partnerIn, readPartners } from './partners.js';
import { RefusedMoves } from './refused-moves.js';

/** UpdateParticipant: an answer, a re-INVITE, a new offer, new keys or urgency, or a move to another relay. */
@Injectable()
export class ParticipantUpdates {
  constructor(
    private readonly config: WorkerConfig,
    private readonly index: CallIndex,
    private readonly signalling: Signalling,
    private readonly reservations: LegReservations,
    private readonly directory: RelayDirectory,
    private readonly refusedMoves: RefusedMoves,
  ) {}

  async update(request: UpdateParticipantRequest): Promise<UpdateParticipantResponse> {
    const { call, participant, sdp, partnerSdp } = await this.change(
      requiredId('call_id', request.callId),
      request,
      requireCall,
    );
    return { participant: describeParticipant(call, participant), sdp, partnerSdp };
  }

  /** For a participant, or for a session's client. `require` tells which the ID is meant for. */
  async change(callId: string, request: UpdateParticipantRequest, require: typeof requireCall) {
    const id = requiredId('participant_id', request.participantId);
    const change = changeOf(request);
    const [stored, [seen]] = await Promise.all([
      this.index.call(callId),
      this.index.participants(callId, [id]),
    ]);
    const call = require(callId, stored);
    if (!seen) throw noSuchParticipant(callId, id);
    if (seen.loan && concernsLeg(change))
      throw notNow(
        `Participant ${quote(id)} has the leg of session ${quote(seen.loan.sessionId)}: use UpdateSession`,
      );
    checkKeyKind('floor_keys', request.floorKeys, keyKindsFor(call, seen));
    const partner = partnerIn(await readPartners(this.index, callId, seen.hop), seen);

    const move = await this.prepareLeg(callId, call, seen, partner, change);
    const options = {
      participants: partner ? [id, partner.member.id] : [id],
      urgent: (change.urgency ?? seen.member.urgency) !== 'normal',
      session: call.session !== undefined,
    };
    return this.signalling
      .runAndConfirm(callId, options, (tx) => {
        const current = tx.requireParticipant(id);
        tx.refuseIfReleasing();
        if (current.phase === 'stopped') throw notNow(`Participant ${quote(id)} is being released`);
        if (current.place.id !== seen.place.id || current.hop?.partnerId !== seen.hop?.partnerId)
          throw unavailable(`Participant ${quote(id)} has just been moved; repeat the request`);
        const participant = applyChange(tx, current, change, move, this.config.settings.knownClients);
        const missedMessages = move ?? participant.profile !== current.profile;
        if (missedMessages && current.phase === 'live') tx.retell(participant.member);
        if (move) keepTogether(tx, participant);
        if (move ?? change.offer ?? change.answer ?? change.keys) reviseLoan(tx);
        const { withSdp, withPartnerSdp } = participant.updated ?? {};
        return {
          call: tx.edit(),
          participant,
          sdp: withSdp ? participant.sdp : '',
          partnerSdp: (withPartnerSdp && partnerIn(tx.roster, participant)?.sdp) ?? '',
        };
      })
      .catch((error: unknown) => this.reservations.abandon(move, error));
  }

  /** Reserves new ports if the leg must move, and otherwise checks the new addresses with its relay. */
  private async prepareLeg(
    callId: string,
    call: CallRecord,
    seen: ParticipantRecord,
    partner: ParticipantRecord | undefined,
    change: Change,
  ) {
    const { place } = seen;
    const description = change.offer
      ? chooseLine(call, change.offer, seen.member, seen).description
      : change.answer?.[0];
    const wasIpv6 = place.address.includes(':');
    const needs = legNeedsOf(description, sourcesAfter(seen, change), seen.remote);
    const ipv6 = (needs.ipv6 ??= wasIpv6);

    const company = await this.companyOf(call);
    // Only a caller who will pass our SDP on to the client may have the leg moved without naming a relay.
    const reason = expectsSdp(change) ? await this.reasonToMove(company, seen) : undefined;
    const leaves = change.relayId
      ? change.relayId !== place.relayId || reason === 'leg-lost'
      : reason !== undefined;
    if (change.answer && leaves)
      throw invalid(
        'An answer cannot move a participant: send relay_id alone, and then the answer to the new offer',
      );
    if (change.answer && ipv6 !== wasIpv6)
      throw invalid(`The answer has IPv${ipv6 ? 6 : 4} addresses, but the offer had IPv${wasIpv6 ? 6 : 4}`);

    if (leaves || ipv6 !== wasIpv6) {
      try {
        return await this.reserve(
          callId,
          company,
          change.relayId ? [change.relayId] : this.relaysFor(company, reason, partner),
          needs,
        );
      } catch (error) {
        const awaitsRoom = call.relays.find(({ id }) => id === place.relayId)?.awaitsRoom;
        if (reason === 'leg-lost' || (reason && !awaitsRoom)) this.refusedMoves.note(callId, seen);
        // A re-INVITE can still be served by a leg that is there.
        const mayStay = !change.relayId && ipv6 === wasIpv6 && reason !== 'leg-lost';
        if (!mayStay || !(change.offer ?? change.wantOffer)) throw error;
      }
    }
    if (!description && !changesSources(change)) return undefined;
    try {
      await this.reservations.recheck(place, needs);
      return undefined;
    } catch (error) {
      // At its new addresses it could not be told from another leg on its ports.
      const needsOtherPorts = error instanceof DomainError && error.kind === 'exhausted';
      if (!needsOtherPorts || !expectsSdp(change)) throw error;
      return this.reserve(callId, call, [place.relayId, change.relayId], needs);
    }
  }

  /** The call whose other legs this one must be in touch with. For a session, that is the call which it is in. */
  private async companyOf(call: CallRecord): Promise<CallRecord> {
    const callId = call.session?.loan?.callId;
    return (callId === undefined ? undefined : await this.index.call(callId)) ?? call;
  }

  /** Where a leg should go when signalling names no relay. */
  private relaysFor(call: CallRecord, reason: MoveReason | undefined, partner?: ParticipantRecord): string[] {
    if (partner && !reasonToMove(this.directory, call, partner.place)) return [partner.place.relayId];
    return reason === 'trunk-cut' ? relaysInTouch(this.directory, call) : [];
  }

  /** Reads the registry afresh: another worker may have just reported the outage. */
  private async reasonToMove(
    call: CallRecord,
    { place }: ParticipantRecord,
  ): Promise<MoveReason | undefined> {
    // In a Cluster, only the registry's master may be away. Then the last reading has to do.
    await this.directory.refresh().catch((error: unknown) => {
      if (!(error instanceof StoreUnavailableError)) throw error;
    });
    return reasonToMove(this.directory, call, place);
  }

  /** On the first of these relays that takes the leg. An empty ID stands for any. */
  private async reserve(
    callId: string,
    call: CallRecord,
    [relayId = '', ...rest]: string[],
    needs: LegNeeds,
  ): Promise<Reservation> {
    try {
      return await this.reservations.reserve(callId, call, relayId, needs);
    } catch (error) {
      if (rest.length === 0) throw error;
      return this.reserve(callId, call, rest, needs);
    }
  }
}
