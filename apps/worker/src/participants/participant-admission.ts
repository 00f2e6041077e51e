import { Injectable } from '@nestjs/common';
import { AddParticipantRequest, type AddParticipantResponse } from '#api';
import type { Member } from '#arbitration';
import { CallIndex, type CallRecord, type ParticipantRecord, SignallingOrder } from '#store';
import {
  clash,
  exhausted,
  noSuchCall,
  notNow,
  quote,
  redisIsFull,
  unavailable,
} from '../foundation/domain-error.js';
import { digestOf, octet, optionalId, required, requiredId } from '../foundation/request-fields.js';
import { isOpen, randomSsrc } from '../transaction/call-transaction.js';
import { Signalling } from '../transaction/signalling.js';
import { LegReservations } from '../relays/leg-reservations.js';
import { RelayCommands } from '../relays/relay-commands.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { describeParticipant } from './describe-participant.js';
import { legNeedsOf } from './leg-needs.js';
import { chooseLine } from './negotiation.js';
import { withOffer } from './own-sdp.js';
import {
  choicesOf,
  clientSignsOf,
  floorKeysOf,
  mediaSourcesOf,
  memberOf,
  signallingSourceOf,
} from './participant-settings.js';
import { answerOffer, isTwoParty } from './participant-steps.js';
import { withProfile } from './wire-profile.js';

const MAX_OBSERVERS = 8;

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
    const priorityCap =
      settings.maxPriority === undefined ? undefined : octet('max_priority', settings.maxPriority);
    const offer = choicesOf('sdp_offer', request.sdpOffer);
    const signs = clientSignsOf(settings, request.sdpOffer);
    const sources = {
      signallingSource: signallingSourceOf(request.signallingSource),
      mediaSources: mediaSourcesOf(request.mediaSources),
      asymmetric: request.asymmetricMedia || undefined,
    };
    const keys = floorKeysOf(request.floorKeys);
    const digest = digestOf(AddParticipantRequest.encode(request).finish());

    // Checked before ports are bound, and again under the lock.
    const [seen, [known], stamp, full] = await Promise.all([
      this.index.call(callId),
      this.index.participants(callId, [member.id]),
      this.order.nextIfAtHand(),
      this.index.isFull(callId),
    ]);
    if (!isOpen(seen)) throw noSuchCall(callId);
    if (known) return { participant: await this.repeat(callId, member.id, digest), call: seen };
    const urgent = member.urgency !== 'normal' || seen.floor.urgency !== 'normal';
    this.signalling.refuseIfOverloaded(urgent);
    if (full && !urgent) throw redisIsFull();
    this.checkRoom(callId, seen, member);

    const needs = legNeedsOf(offer && chooseLine(seen, offer, member).description, sources);
    needs.ipv6 ??= sources.signallingSource?.includes(':');
    const reservation = await this.reservations.reserve(
      callId,
      seen,
      optionalId('relay_id', request.relayId),
      needs,
    );

    const admitted = await this.signalling
      .run(callId, { participants: [member.id], urgent }, (tx) => {
        const call = tx.requireOpenCall();
        const existing = tx.roster.get(member.id);
        if (existing) return { participant: repeatOf(callId, existing, digest), call };
        tx.refuseIfReleasing();
        this.checkRoom(callId, call, member);

        const { wireProfile, knownClients } = this.config.settings;
        const blank: ParticipantRecord = {
          member,
          profile: wireProfile,
          keys,
          ...sources,
          phase: 'invited',
          addedAt: tx.now,
          stamp,
          priorityCap: priorityCap ?? Math.max(call.floor.rules.preemptivePriority - 1, 0),
          place: reservation.place,
          generation: 0,
          origin: { sessionId: randomSsrc(), version: 0 },
          sdp: '',
          added: { digest },
          profileOpen: true,
        };
        const fresh = withProfile(blank, signs, knownClients);
        if (offer) return { participant: answerOffer(tx, fresh, offer, reservation.trunk), call };
        const participant = withOffer(call, fresh);
        tx.put(participant, reservation.trunk);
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

  private checkRoom(callId: string, call: CallRecord, { observer }: Member): void {
    const observers = call.observers?.length ?? 0;
    if (observer) {
      if (observers < MAX_OBSERVERS) return;
      throw exhausted(`Call ${quote(callId)} has ${MAX_OBSERVERS} observers already, which is the limit`);
    }
    const participants = call.rosterSize - observers;
    const { maxParticipants } = this.config.settings;
    if (participants >= maxParticipants) {
      throw exhausted(
        `Call ${quote(callId)} has ${maxParticipants} participants already (FLOOR_MAX_PARTICIPANTS)`,
      );
    }
    if (participants >= 2 && isTwoParty(call)) {
      throw notNow(`Call ${quote(callId)} is between two participants, and has both`);
    }
  }
}
