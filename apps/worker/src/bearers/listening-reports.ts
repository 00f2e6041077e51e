import { Injectable } from '@nestjs/common';
import type * as api from '#api';
import {
  BearerRegistry,
  type BearerTerms,
  type CallBearer,
  type CallRecord,
  type ParticipantRecord,
} from '#store';
import type { WireProfile } from '#wire';
import { describeCall } from '../calls/call-settings.js';
import { exhausted, invalid, notFound, notNow, quote } from '../foundation/domain-error.js';
import { listeningStates } from '../foundation/enum-mappings.js';
import { requiredId } from '../foundation/request-fields.js';
import { isTwoParty } from '../participants/participant-steps.js';
import { bearerOf } from '../transaction/call-bearers.js';
import { entryOf } from '../transaction/call-formats.js';
import type { CallTransaction } from '../transaction/call-transaction.js';
import { Signalling } from '../transaction/signalling.js';

const MOST_PARTICIPANTS = 1000;
/** They are loaded and stored with the floor. */
const MOST_BEARERS = 16;
const OLDEST_FIRST: WireProfile[] = ['minimal', 'release-18', 'audio-ssrc-fields'];

interface Report {
  bearerId: string;
  terms: BearerTerms;
  subchannel: boolean;
  lacksMusik: boolean;
}

function checkListener({ member, hop, keys, loan }: ParticipantRecord, { bearerId, terms }: Report): void {
  if (member.observer ?? member.constituentGroup ?? hop?.facesServer)
    throw notNow(`Participant ${quote(member.id)} is no client, and so cannot listen to a bearer`);
  if ((keys ?? loan?.protected) && !terms.musik)
    throw notNow(
      `Participant ${quote(member.id)} has floor keys, but bearer ${quote(bearerId)} has no MuSiK, and would send in clear`,
    );
}

function enterBearer(
  tx: CallTransaction,
  call: CallRecord,
  id: string,
  participant: ParticipantRecord,
): CallBearer | undefined {
  const { profile, remote } = participant;
  const format = entryOf(call, participant)?.format;
  const known = bearerOf(call, id);
  if (known && OLDEST_FIRST.indexOf(profile) < OLDEST_FIRST.indexOf(known.profile)) known.profile = profile;
  if (known ?? (!format || !remote)) return known;
  const { bearers = [] } = call;
  if (bearers.length >= MOST_BEARERS)
    throw exhausted(`Call ${quote(tx.callId)} has ${MOST_BEARERS} bearers already, which is the limit`);
  const bearer = { id, reachable: 0, form: { payloadType: remote.payloadType, format }, profile };
  call.bearers = [...bearers, bearer];
  return bearer;
}

function noteListening(tx: CallTransaction, participant: ParticipantRecord, report: Report): void {
  const call = tx.edit();
  if (!call.groupId || isTwoParty(call))
    throw notNow(`Call ${quote(tx.callId)} is no group's, so it cannot be mapped to a bearer`);
  if (participant.phase === 'invited')
    throw notNow(`Participant ${quote(participant.member.id)} has not answered yet`);
  checkListener(participant, report);
  const conversation = enterBearer(tx, call, report.bearerId, participant)?.conversation;
  const conversationId =
    report.subchannel && conversation?.state.name === 'mapped' ? conversation.id : undefined;
  tx.put({
    ...participant,
    bearer: { id: report.bearerId, conversationId, lacksMusik: report.lacksMusik || undefined },
  });
}

/** ReportListening. */
@Injectable()
export class ListeningReports {
  constructor(
    private readonly registry: BearerRegistry,
    private readonly signalling: Signalling,
  ) {}

  /** Returns once the relays have changed over, so that a client knows when it can let go of the other way. */
  async report(request: api.ReportListeningRequest): Promise<api.ReportListeningResponse> {
    const callId = requiredId('call_id', request.callId);
    const participants = request.participantIds.map((id) => requiredId('participant_ids', id));
    if (participants.length === 0 || participants.length > MOST_PARTICIPANTS)
      throw invalid(
        `participant_ids has ${participants.length} entries; it must have from 1 to ${MOST_PARTICIPANTS}`,
      );
    const report = await this.reportIn(request);
    return this.signalling.runAndConfirm(callId, { participants }, (tx) => {
      const call = tx.requireOpenCall();
      for (const id of participants) {
        const participant = tx.roster.get(id);
        if (!participant || participant.phase === 'stopped') continue;
        if (report) noteListening(tx, participant, report);
        else if (participant.bearer) tx.put({ ...participant, bearer: undefined });
        // Whoever has lost the bearer has missed what it carried since.
        if (participant.bearer?.conversationId && !report?.subchannel) tx.retell(participant.member);
      }
      return { call: describeCall(callId, call) };
    });
  }

  /** Undefined for "not listening". */
  private async reportIn({
    bearerId,
    listening,
    lacksMusik,
  }: api.ReportListeningRequest): Promise<Report | undefined> {
    const state = listeningStates.read('listening', listening) ?? 'not-listening';
    if (state === 'not-listening') return undefined;
    const terms = (await this.registry.get(requiredId('bearer_id', bearerId)))?.terms;
    if (!terms) throw notFound(`Bearer ${quote(bearerId)} is not registered`);
    return { bearerId, terms, subchannel: state === 'subchannel', lacksMusik };
  }
}
