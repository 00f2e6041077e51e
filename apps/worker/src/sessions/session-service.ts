import { Injectable } from '@nestjs/common';
import * as api from '#api';
import { DEFAULT_SESSION_TIMERS } from '#participating';
import { floorOf } from '#sdp';
import { CallIndex, type CallRecord } from '#store';
import { pinnedFormatOf, rulesOf } from '../calls/call-settings.js';
import { clash, exhausted, invalid, quote, redisIsFull, unavailable } from '../foundation/domain-error.js';
import { floorKeysOf } from '../foundation/floor-keys.js';
import {
  checkedTimersOf,
  digestOf,
  optionalId,
  pageSize,
  pageStart,
  pageToken,
  required,
  requiredId,
} from '../foundation/request-fields.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { legNeedsOf } from '../participants/leg-needs.js';
import { chooseLine } from '../participants/negotiation.js';
import { newParticipant } from '../participants/new-participant.js';
import { ParticipantInspection } from '../participants/participant-inspection.js';
import {
  choicesOf,
  clientSignsOf,
  memberOf,
  priorityCapOf,
  sourcesOf,
} from '../participants/participant-settings.js';
import { answerOffer } from '../participants/participant-steps.js';
import { ParticipantUpdates } from '../participants/participant-updates.js';
import { withProfile } from '../participants/wire-profile.js';
import { LegReservations } from '../relays/leg-reservations.js';
import { RelayCommands } from '../relays/relay-commands.js';
import { type CallTransaction, randomSsrc } from '../transaction/call-transaction.js';
import { newCall } from '../transaction/new-call.js';
import { CLIENT, endSession, requireSession } from '../transaction/session-steps.js';
import { Signalling } from '../transaction/signalling.js';
import { sessionUriOf } from './connect-fields.js';
import { describeSession } from './describe-session.js';
import { SessionLoans } from './session-loans.js';

/** A session's SDP is answered as a call with these would answer it. */
const DEFAULT_RULES = rulesOf(api.CallSettings.create());

const CREATING = { participants: [CLIENT], session: true, creates: true };

function repeatOf(tx: CallTransaction, existing: CallRecord, digest: string) {
  if (existing.digest !== digest) throw clash(`Session ${quote(tx.callId)} exists with other settings`);
  return { record: existing, client: tx.requireParticipant(CLIENT) };
}

/** Makes, changes, shows and releases sessions. */
@Injectable()
export class SessionService {
  /** In the whole deployment, at the last sweep, plus those made here since. */
  sessionCount = 0;

  constructor(
    private readonly config: WorkerConfig,
    private readonly index: CallIndex,
    private readonly signalling: Signalling,
    private readonly reservations: LegReservations,
    private readonly commands: RelayCommands,
    private readonly updates: ParticipantUpdates,
    private readonly inspection: ParticipantInspection,
    private readonly loans: SessionLoans,
  ) {}

  async create(request: api.CreateSessionRequest): Promise<api.CreateSessionResponse> {
    const settings = required('settings', request.settings);
    const sessionId = requiredId('session_id', settings.sessionId);
    const { record, client } = await this.admit(sessionId, settings, request);
    const { relayId } = client.place;
    if (!(await this.commands.confirm(relayId, { callId: sessionId, version: record.version })))
      throw unavailable(
        `The session is made, but relay ${quote(relayId)} has not confirmed its ports; repeat the request`,
      );
    return {
      session: describeSession(sessionId, requireSession(sessionId, record), client),
      sdp: client.added.sdp ?? client.sdp,
    };
  }

  async get(request: api.GetSessionRequest): Promise<api.GetSessionResponse> {
    const sessionId = requiredId('session_id', request.sessionId);
    const { call, participant, leg, findings } = await this.inspection.inspect(
      sessionId,
      CLIENT,
      requireSession,
    );
    return {
      session: describeSession(sessionId, requireSession(sessionId, call), participant),
      leg,
      findings,
    };
  }

  async list(request: api.ListSessionsRequest): Promise<api.ListSessionsResponse> {
    const filter = { mcpttId: optionalId('mcptt_id', request.mcpttId) };
    const page = await this.index.callPage(
      filter,
      pageStart(request.pageToken),
      pageSize(request.pageSize),
      'sessions',
    );
    const sessions = await Promise.all(
      page.ids.map(async (id) => {
        const [record, [client]] = await Promise.all([
          this.index.call(id),
          this.index.participants(id, [CLIENT]),
        ]);
        return record?.session && client ? [describeSession(id, requireSession(id, record), client)] : [];
      }),
    );
    return { sessions: sessions.flat(), nextPageToken: pageToken(page), totalSize: page.total };
  }

  async update({ sessionId, ...request }: api.UpdateSessionRequest): Promise<api.UpdateSessionResponse> {
    requiredId('session_id', sessionId);
    const change = api.UpdateParticipantRequest.fromPartial({ ...request, participantId: CLIENT });
    const { call, participant, sdp } = await this.updates.change(sessionId, change, requireSession);
    if (call.session?.loan) await this.loans.follow(sessionId, call.session.loan);
    return { session: describeSession(sessionId, requireSession(sessionId, call), participant), sdp };
  }

  async release(request: api.ReleaseSessionRequest): Promise<api.ReleaseSessionResponse> {
    const sessionId = requiredId('session_id', request.sessionId);
    const loan = await this.signalling.runRelease(sessionId, { session: true }, (tx) => {
      const loan = tx.stored?.session?.loan;
      if (tx.stored) endSession(tx, 'requested');
      return loan;
    });
    if (loan) await this.loans.takeBack(loan);
    return {};
  }

  private async admit(sessionId: string, settings: api.SessionSettings, request: api.CreateSessionRequest) {
    const member = memberOf(
      api.ParticipantSettings.fromPartial({ participantId: CLIENT, mcpttId: settings.mcpttId }),
    );
    const offer = choicesOf('sdp_offer', request.sdpOffer);
    if (!offer) throw invalid('sdp_offer is required');
    if (!floorOf(offer[0]))
      throw invalid('sdp_offer has no floor channel, on which a session is sent Connect');
    const signs = clientSignsOf(settings, request.sdpOffer);
    const sources = sourcesOf(request);
    const priorityCap = priorityCapOf(settings);
    const keys = floorKeysOf('floor_keys', request.floorKeys, ['csk']);
    const digest = digestOf(api.CreateSessionRequest.encode(request).finish());
    const rules = {
      uri: sessionUriOf('uri', settings.uri),
      ssrc: randomSsrc(),
      timers: checkedTimersOf(settings.timers, DEFAULT_SESSION_TIMERS),
    };
    const blank = (now: number) =>
      newCall(
        {
          groupId: '',
          digest,
          pinnedFormat: pinnedFormatOf(settings),
          session: { rules, state: { name: 'not-in-use' } },
        },
        DEFAULT_RULES,
        { now, random: randomSsrc },
      );
    const needs = legNeedsOf(chooseLine(blank(0), offer, member).description, sources);
    needs.ipv6 ??= sources.signallingSource?.includes(':');

    const [seen, full] = await Promise.all([this.index.call(sessionId), this.index.isFull(sessionId)]);
    if (seen)
      return this.signalling.run(sessionId, CREATING, (tx) =>
        repeatOf(tx, requireSession(sessionId, tx.stored), digest),
      );
    this.signalling.refuseIfOverloaded(false);
    if (full) throw redisIsFull();
    const { maxSessions, wireProfile: profile, knownClients } = this.config.settings;
    if (this.sessionCount >= maxSessions)
      throw exhausted(`There are ${maxSessions} sessions already (FLOOR_MAX_SESSIONS)`);
    this.sessionCount++;

    const reservation = await this.reservations.reserve(
      sessionId,
      blank(0),
      optionalId('relay_id', request.relayId),
      needs,
    );
    const { place, trunk } = reservation;
    const admitted = await this.signalling
      .run(sessionId, CREATING, (tx) => {
        if (tx.stored) return repeatOf(tx, tx.stored, digest);
        const record = tx.create(blank(tx.now));
        const given = { member, profile, keys, ...sources, priorityCap, place, added: { digest } };
        const fresh = withProfile(newParticipant(tx, { ...given, profileOpen: true }), signs, knownClients);
        return { record, client: answerOffer(tx, fresh, offer, trunk) };
      })
      .catch((error: unknown) => this.reservations.abandon(reservation, error));
    if (admitted.client.place.id !== place.id) this.reservations.cancel(reservation);
    return admitted;
  }
}
