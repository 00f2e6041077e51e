import { Injectable } from '@nestjs/common';
import type * as api from '#api';
import { CallIndex, pageOf, SignallingOrder, type Stamp } from '#store';
import { releaseStages } from '../foundation/enum-mappings.js';
import { optionalId, pageSize, pageStart, pageToken, requiredId } from '../foundation/request-fields.js';
import { formatOf } from '../transaction/call-formats.js';
import { requireCall } from '../transaction/call-transaction.js';
import { Signalling } from '../transaction/signalling.js';
import { describeParticipant } from './describe-participant.js';
import { searchRoster } from './roster-search.js';

@Injectable()
export class RosterService {
  constructor(
    private readonly index: CallIndex,
    private readonly signalling: Signalling,
    private readonly order: SignallingOrder,
  ) {}

  async list(request: api.ListParticipantsRequest): Promise<api.ListParticipantsResponse> {
    const callId = requiredId('call_id', request.callId);
    const call = requireCall(callId, await this.index.call(callId));
    const [after, size] = [pageStart(request.pageToken), pageSize(request.pageSize)];
    const search = optionalId('search', request.search);
    const ids = request.observersOnly ? (call.observers ?? []) : await this.index.participantIds(callId);
    const found = await searchRoster(this.index, callId, ids, search);
    const page = pageOf(found, after, size);
    const participants = await this.index.participants(callId, page.ids);
    const shared = formatOf(call);
    return {
      participants: participants.map((one) => describeParticipant(call, one, shared)),
      nextPageToken: pageToken(page),
      totalSize: found.length,
    };
  }

  /** Removing one who is gone succeeds. With the stamp of a bus `entry`, spares a later one of the same ID. */
  async remove(request: api.RemoveParticipantRequest, entry?: Stamp): Promise<api.RemoveParticipantResponse> {
    const id = requiredId('participant_id', request.participantId);
    const stage = releaseStages.read('stage', request.stage) ?? 'free-resources';
    const callId = requiredId('call_id', request.callId);
    const [seen] = entry ? await this.index.participants(callId, [id]) : [];
    const isMeant = entry ? await this.order.madeBefore(entry, seen) : () => true;
    await this.signalling.runRelease(callId, { participants: [id] }, (tx) => {
      const participant = tx.roster.get(id);
      if (participant && isMeant(participant)) tx.release(participant, stage);
    });
    return {};
  }
}
