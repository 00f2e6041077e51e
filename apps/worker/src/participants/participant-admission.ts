import { Injectable } from '@nestjs/common';
import { AddParticipantRequest, type AddParticipantResponse } from '#api';
import { CallIndex, type CallRecord, type ParticipantRecord, SignallingOrder } from '#store';
import { clash, invalid, quote, redisIsFull, unavailable } from '../foundation/domain-error.js';
import { checkKeyKind, floorKeysOf } from '../foundation/floor-keys.js';
import { digestOf, optionalId, required, requiredId } from '../foundation/request-fields.js';
import { requireCall } from '../transaction/call-transaction.js';
import { Signalling } from '../transaction/signalling.js';
import { LegReservations } from '../relays/leg-reservations.js';
import { RelayCommands } from '../relays/relay-commands.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { describeParticipant } from './describe-participant.js';
import { answerOrHold, withForwardedOffer } from './forwarded-sdp.js';
import { legNeedsOf } from './leg-needs.js';
import { chooseLine } from './negotiation.js';
import { checkRoom, newParticipant } from './new-participant.js';
import { withOffer } from './own-sdp.js';
import {
  choicesOf,
  clientSignsOf,
  keyKindsFor,
  memberOf,
  priorityCapOf,
  sourcesOf,
} from './participant-settings.js';
import { answerOffer } from './participant-steps.js';
import { hopOf, keepTogether, pair, readPartners, requirePartner } from './partners.js';
import { withProfile } from './wire-profile.js';

function repeatOf(callId: string, existing: ParticipantRecord, digest: string): ParticipantRecord {
  if (existing.added.digest === digest) return existing;
  throw clash(`Call ${quote(callId)} has a participant ${quote(existing.member.id)} with other settings`);
}

/** AddParticipant: reserve ports, commit, and wait until the relay has the leg. */
@Injectable()
export class ParticipantAdmission {
  constructor(
    private readonly config: WorkerConfig,
    private readonly index: CallIndex,
    private readonly signalling: Signalling,
    private readonly reservations: LegReservations,
    private readonly commands: RelayCommands,
    private readonly order: SignallingOrder,
  ) {}

  async add(request: AddParticipantRequest): Promise<AddParticipantResponse> {
    const callId = requiredId('call_id', request.callId);
    const { participant, call } = await this.admit(callId, request);
    const { relayId } = participant.place;
    if (!(await this.commands.confirm(relayId, { callId, version: call.version }))) {
      throw unavailable(
        `The participant is added, but relay ${quote(relayId)} has not confirmed its ports; repeat the request`,
      );
    }
    return {
      participant: describeParticipant(call, participant),
      sdp: participant.added.sdp ?? participant.sdp,
    };
  }

  private async admit(
    callId: string,
    request: AddParticipantRequest,
  ): Promise<{ participant: ParticipantRecord; call: CallRecord }> {
    const settings = required('settings', request.settings);
    const member = memberOf(settings);
    const priorityCap = priorityCapOf(settings);
    const offer = choicesOf('sdp_offer', request.sdpOffer);
    const signs = clientSignsOf(settings, request.sdpOffer);
    const sources = sourcesOf(request);
    const keys = floorKeysOf('floor_keys', request.floorKeys, ['csk', 'spk']);
    const wantedRelay = optionalId('relay_id', request.relayId);
    const digest = digestOf(AddParticipantRequest.encode(request).finish());

    // Checked before ports are bound, and again under the lock.
    const [stored, [known], stamp, full] = await Promise.all([
      this.index.call(callId),
      this.index.participants(callId, [member.id]),
      this.order.nextIfAtHand(),
      this.index.isFull(callId),
    ]);
    const seen = requireCall(callId, stored);
    if (known) return { participant: await this.repeat(callId, member.id, digest), call: seen };
    const urgent = member.urgency !== 'normal' || seen.floor.urgency !== 'normal';
    this.signalling.refuseIfOverloaded(urgent);
    if (full && !urgent) throw redisIsFull();
    checkRoom(callId, seen, member, this.config.settings);
    const hop = hopOf(callId, seen, settings);
    checkKeyKind('floor_keys', request.floorKeys, keyKindsFor(seen, { member, hop }));
    const partners = await readPartners(this.index, callId, hop);
    const partnerRelay = requirePartner(callId, partners, hop)?.place.relayId;
    if (wantedRelay && partnerRelay && wantedRelay !== partnerRelay)
      throw invalid(`relay_id must be empty or the partner's, which is ${quote(partnerRelay)}`);

    const needs = legNeedsOf(offer && chooseLine(seen, offer, member).description, sources);
    needs.ipv6 ??= sources.signallingSource?.includes(':');
    const reservation = await this.reservations.reserve(callId, seen, partnerRelay ?? wantedRelay, needs);

    const admitted = await this.signalling
      .run(callId, { participants: [member.id, ...partners.keys()], urgent }, (tx) => {
        const call = tx.requireOpenCall();
        const existing = tx.roster.get(member.id);
        if (existing) return { participant: repeatOf(callId, existing, digest), call };
        tx.refuseIfReleasing();
        checkRoom(callId, call, member, this.config.settings);

        const { wireProfile: profile, knownClients } = this.config.settings;
        const { place, trunk } = reservation;
        const given = {
          member,
          profile,
          keys,
          ...sources,
          stamp,
          priorityCap,
          place,
          hop,
          added: { digest },
        };
        const fresh = withProfile(newParticipant(tx, { ...given, profileOpen: true }), signs, knownClients);
        if (offer && !hop) return { participant: answerOffer(tx, fresh, offer, trunk), call };
        pair(tx, fresh, partners);
        const participant = offer
          ? answerOrHold(tx, fresh, offer, request.sdpOffer, trunk)
          : hop
            ? withForwardedOffer(tx, fresh)
            : withOffer(call, fresh);
        tx.put(participant, trunk);
        keepTogether(tx, participant);
        return { participant, call };
      })
      .catch((error: unknown) => this.reservations.abandon(reservation, error));
    if (admitted.participant.place.id !== reservation.place.id) this.reservations.cancel(reservation);
    return admitted;
  }

  /** The first attempt may not have reached the replicas. */
  private async repeat(callId: string, id: string, digest: string): Promise<ParticipantRecord> {
    const [known] = await this.index.replicated(callId, () => this.index.participants(callId, [id]));
    if (!known) throw unavailable(`Participant ${quote(id)} has just gone; repeat the request`);
    return repeatOf(callId, known, digest);
  }
}
