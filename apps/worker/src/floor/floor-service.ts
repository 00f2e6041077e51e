import { Injectable } from '@nestjs/common';
import * as api from '#api';
import { type Effect, viewOf } from '#arbitration';
import { CallIndex, type CallRecord, type ParticipantRecord } from '#store';
import { DenyCause, Indicator, type TrackInfo } from '#wire';
import { invalid, notNow, quote } from '../foundation/domain-error.js';
import { urgencies } from '../foundation/enum-mappings.js';
import { octet, optionalId, requiredId } from '../foundation/request-fields.js';
import { describeCall } from '../calls/call-settings.js';
import type { CallTransaction } from '../transaction/call-transaction.js';
import { Signalling } from '../transaction/signalling.js';
import { Repeatable } from './repeatable.js';

const URGENCY_BITS = {
  normal: Indicator.normal,
  'imminent-peril': Indicator.imminentPeril,
  emergency: Indicator.emergency,
};
const MAX_TRACK_INFO_OCTETS = 255;

function checkTrackInfo(info: TrackInfo): TrackInfo {
  if (info.references.length === 0) throw invalid('track_info needs at least one reference');
  const octets = 2 + Math.ceil(Buffer.byteLength(info.participantType) / 4) * 4 + info.references.length * 4;
  if (octets > MAX_TRACK_INFO_OCTETS)
    throw invalid(`track_info takes ${octets} octets; the limit is ${MAX_TRACK_INFO_OCTETS}`);
  return info;
}

function outcomeOf(tx: CallTransaction, participantId: string, effects: Effect[]): api.RequestFloorResponse {
  for (const effect of effects) {
    if (effect.kind !== 'event' || effect.event.type !== 'denied') continue;
    if (effect.event.participantId === participantId) return { denyCause: effect.event.cause };
  }
  const { talkers, queue } = describeCall(tx.callId, tx.edit());
  const granted = talkers.find((talker) => talker.participantId === participantId);
  const position = queue.findIndex((request) => request.participantId === participantId) + 1;
  if (position > 0) return { queuePosition: position };
  return granted ? { granted } : { denyCause: DenyCause.other };
}

/** Floor operations that come from signalling and not from a radio. */
@Injectable()
export class FloorService {
  constructor(
    private readonly signalling: Signalling,
    private readonly index: CallIndex,
  ) {}

  async request(request: api.RequestFloorRequest): Promise<api.RequestFloorResponse> {
    const priority = request.priority === undefined ? undefined : octet('priority', request.priority);
    const repeatable = new Repeatable('request', request, api.RequestFloorRequest, api.RequestFloorResponse);
    const { overloaded } = this.signalling;
    if (overloaded) {
      const { call, urgent } = await this.peek(request);
      const answer = repeatable.answerIn(call);
      if (answer) return answer;
      // Another worker may be about to grant the first attempt, so one that can be repeated is not denied.
      if (request.requestId) this.signalling.refuseIfOverloaded(urgent);
      else if (!urgent) return { denyCause: DenyCause.noResources };
    }
    const act = (tx: CallTransaction, { member, priorityCap }: ParticipantRecord) => {
      if (member.observer) return { denyCause: DenyCause.receiveOnly };
      // Signalling vouches for the priority, so it counts even if the SDP negotiated none.
      const vouched = { ...member, maxPriority: member.maxPriority ?? priorityCap };
      const message = {
        type: 'request',
        ssrc: member.ssrc,
        priority,
        indicator: URGENCY_BITS[member.urgency],
      } as const;
      return outcomeOf(tx, member.id, tx.step({ kind: 'message', member: vouched, message }));
    };
    return this.actFor(request, repeatable, act, { urgent: overloaded, press: true });
  }

  release(request: api.ReleaseFloorRequest): Promise<api.ReleaseFloorResponse> {
    const repeatable = new Repeatable('release', request, api.ReleaseFloorRequest, api.ReleaseFloorResponse);
    const act = (tx: CallTransaction, { member }: ParticipantRecord) => {
      tx.step({ kind: 'message', member, message: { type: 'release', ssrc: member.ssrc } });
      return {};
    };
    return this.actFor(request, repeatable, act, { press: true });
  }

  revoke(request: api.RevokeFloorRequest): Promise<api.RevokeFloorResponse> {
    const { callId, participantId } = request;
    const repeatable = new Repeatable('revoke', request, api.RevokeFloorRequest, api.RevokeFloorResponse);
    const participants = optionalId('participant_id', participantId) ? [participantId] : [];
    const revoke = repeatable.once((tx) => {
      tx.requireOpenCall();
      if (participantId) tx.requireParticipant(participantId);
      tx.step({ kind: 'revoke', participantId: participantId || undefined });
      return {};
    });
    return this.signalling.runAndConfirm(requiredId('call_id', callId), { participants }, revoke);
  }

  cancelQueued(request: api.CancelQueuedRequestsRequest): Promise<api.CancelQueuedRequestsResponse> {
    const { callId, participantIds } = request;
    const repeatable = new Repeatable(
      'cancel',
      request,
      api.CancelQueuedRequestsRequest,
      api.CancelQueuedRequestsResponse,
    );
    for (const id of participantIds) requiredId('participant_ids', id);
    const cancel = repeatable.once((tx) => {
      tx.requireOpenCall();
      tx.step({ kind: 'cancel-queued', participantIds });
      return {};
    });
    return this.signalling.run(requiredId('call_id', callId), {}, cancel);
  }

  reportTalker(request: api.ReportConstituentTalkerRequest): Promise<api.ReportConstituentTalkerResponse> {
    const talker = {
      mcpttId: requiredId('mcptt_id', request.mcpttId),
      ssrc: request.ssrc,
      priority: octet('priority', request.priority),
      urgency: urgencies.read('urgency', request.urgency) ?? 'normal',
      trackInfo: request.trackInfo && checkTrackInfo(request.trackInfo),
      overriding: request.overriding,
    };
    const repeatable = new Repeatable(
      'report',
      request,
      api.ReportConstituentTalkerRequest,
      api.ReportConstituentTalkerResponse,
    );
    return this.actFor(request, repeatable, (tx, { member }) => {
      if (!member.constituentGroup)
        throw notNow(`Participant ${quote(member.id)} is not a constituent group`);
      if (viewOf(tx.requireOpenCall().floor).state !== 'initialising') {
        throw notNow(`The floor of call ${quote(tx.callId)} has started already`);
      }
      tx.step({ kind: 'constituent-talker', member, talker });
      return {};
    });
  }

  start(request: api.StartFloorRequest): Promise<api.StartFloorResponse> {
    const { callId } = request;
    const repeatable = new Repeatable('start', request, api.StartFloorRequest, api.StartFloorResponse);
    const start = repeatable.once((tx) => {
      tx.refuseIfReleasing();
      tx.step({ kind: 'start-floor' });
      return { call: describeCall(callId, tx.edit()) };
    });
    return this.signalling.runAndConfirm(requiredId('call_id', callId), {}, start);
  }

  /** Reads without the lock, for which the request would have to wait. */
  private async peek({
    callId,
    participantId,
  }: api.RequestFloorRequest): Promise<{ call?: CallRecord; urgent: boolean }> {
    const [call, [participant]] = await Promise.all([
      this.index.call(callId),
      this.index.participants(callId, [participantId]),
    ]);
    return {
      call,
      urgent: [call?.floor, participant?.member].some((one) => one && one.urgency !== 'normal'),
    };
  }

  private actFor<Request extends { callId: string; participantId: string; requestId: string }, T>(
    { callId, participantId }: Request,
    repeatable: Repeatable<Request, T>,
    act: (tx: CallTransaction, participant: ParticipantRecord) => T,
    { urgent = false, press = false } = {},
  ): Promise<T> {
    const participants = [requiredId('participant_id', participantId)];
    const apply = repeatable.once((tx) => {
      const participant = tx.requireParticipant(participantId);
      tx.refuseIfReleasing();
      if (participant.phase !== 'live') {
        const why = participant.phase === 'invited' ? 'has not answered yet' : 'is being released';
        throw notNow(`Participant ${quote(participantId)} ${why}`);
      }
      return act(tx, participant);
    });
    return this.signalling.runAndConfirm(
      requiredId('call_id', callId),
      { participants, urgent, press },
      apply,
    );
  }
}
