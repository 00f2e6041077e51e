import { Injectable } from '@nestjs/common';
import * as api from '#api';
import type { ConnectFields } from '#participating';
import { CallIndex, type ParticipantRecord, SignallingOrder } from '#store';
import {
  clash,
  invalid,
  noSuchSession,
  notNow,
  quote,
  redisIsFull,
  toDomainError,
  unavailable,
} from '../foundation/domain-error.js';
import { digestOf, optionalId, required, requiredId, uniqueId } from '../foundation/request-fields.js';
import { storedAlike } from '../foundation/stored-alike.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { describeParticipant } from '../participants/describe-participant.js';
import { checkRoom, newParticipant } from '../participants/new-participant.js';
import { memberOf, priorityCapOf } from '../participants/participant-settings.js';
import { hopOf } from '../participants/partners.js';
import { RelayDirectory } from '../relays/relay-directory.js';
import { type CallTransaction, refuseIfReleasing, requireCall } from '../transaction/call-transaction.js';
import { CLIENT, requireSession, stepSession } from '../transaction/session-steps.js';
import { Signalling } from '../transaction/signalling.js';
import { borrowLeg, formatOfLender, type Lender, lenderIn } from './borrowed-leg.js';
import { connectFieldsOf } from './connect-fields.js';
import { describeSession } from './describe-session.js';
import { SessionLoans } from './session-loans.js';

const MAX_CAUSE = 0xffff;

/** What a ConnectSession asks of the session. */
interface Claim {
  callId: string;
  participantId: string;
  digest: string;
  requestId: string;
  fields?: ConnectFields;
}

/** Takes the session for a call. It stays without a loan only for a repeat whose call is over. */
function lend(tx: CallTransaction, { requestId, fields, ...claim }: Claim): Lender {
  const lender = lenderIn(tx);
  const { session } = lender.record;
  const { state, loan, lastRequest } = session;
  const name = quote(tx.callId);
  const request = requestId ? digestOf(requestId) : undefined;
  if (request && request === lastRequest?.[0]) {
    if (lastRequest[1] !== claim.digest)
      throw clash(`request_id ${quote(requestId)} was used for another request`);
    if (!loan) return lender;
  }
  if (state.name === 'call-releasing') throw notNow(`Session ${name} is still releasing its last call`);
  if (loan && loan.callId !== claim.callId)
    throw notNow(`Session ${name} is in use for call ${quote(loan.callId)}`);
  const sent = state.name === 'in-use' ? state.connect : undefined;
  const otherFields = sent && fields && !storedAlike({ ...sent, ...fields }, sent);
  if ((loan && loan.digest !== claim.digest) || otherFields)
    throw clash(`Session ${name} is in use for this call with other settings`);

  session.loan ??= { id: uniqueId(), revision: 0, ...claim };
  session.lastRequest = request ? [request, claim.digest] : undefined;
  stepSession(tx, fields ? { kind: 'connect', fields } : { kind: 'reserve' });
  return lender;
}

/** One that this session has left behind is no obstacle. */
function checkId(callId: string, sessionId: string, existing: ParticipantRecord | undefined): void {
  if (existing && existing.loan?.sessionId !== sessionId)
    throw clash(`Call ${quote(callId)} has a participant ${quote(existing.member.id)} with other settings`);
}

/** ConnectSession and DisconnectSession. */
@Injectable()
export class SessionConnections {
  constructor(
    private readonly config: WorkerConfig,
    private readonly index: CallIndex,
    private readonly signalling: Signalling,
    private readonly directory: RelayDirectory,
    private readonly order: SignallingOrder,
    private readonly loans: SessionLoans,
  ) {}

  /** The relay has the Connect before the call can send the client anything. */
  async connect(request: api.ConnectSessionRequest): Promise<api.ConnectSessionResponse> {
    const sessionId = requiredId('session_id', request.sessionId);
    const callId = requiredId('call_id', request.callId);
    const { call, client, member, hop, priorityCap, stamp, urgent } = await this.check(
      sessionId,
      callId,
      request,
    );
    const claim = {
      callId,
      participantId: member.id,
      digest: digestOf(
        api.ConnectSessionRequest.encode({ ...request, connect: undefined, requestId: '' }).finish(),
      ),
      requestId: optionalId('request_id', request.requestId),
      fields: request.connect && connectFieldsOf(request.connect, call, member, client),
    };
    const options = { participants: [CLIENT], session: true, urgent };
    const lender = await this.signalling.runAndConfirm(sessionId, options, (tx) => lend(tx, claim));
    const session = describeSession(sessionId, lender.record, lender.client);
    if (!lender.record.session.loan) return { session, participant: undefined };

    const { id, revision } = lender.record.session.loan;
    const loan = { id, revision, sessionId, implicitRequest: request.implicitRequest || undefined };
    const join = (tx: CallTransaction) => {
      const call = tx.requireOpenCall();
      const existing = tx.roster.get(member.id);
      if (existing?.loan?.id === loan.id) return describeParticipant(call, existing);
      checkId(callId, sessionId, existing);
      if (existing) tx.release(existing, 'free-resources');
      tx.refuseIfReleasing();
      checkRoom(callId, call, member, this.config.settings);
      const { profile, place } = lender.client;
      const fresh = newParticipant(tx, {
        member,
        profile,
        place,
        priorityCap,
        stamp,
        hop,
        loan,
        added: { digest: claim.digest },
      });
      call.loans = true;
      return describeParticipant(call, borrowLeg(tx, fresh, lender, formatOfLender(call, lender)));
    };
    const participant = await this.signalling
      .runAndConfirm(callId, { participants: [member.id], urgent }, join)
      .catch(async (error: unknown) => {
        const refusal = toDomainError(error, callId);
        if (refusal.kind !== 'unavailable') await this.loans.giveUp(sessionId, loan.id);
        throw refusal;
      });
    // An UpdateSession between the two commits has found no participant to change.
    const latest = (await this.index.call(sessionId))?.session?.loan;
    if (latest?.id === id && latest.revision !== revision) await this.loans.follow(sessionId, latest);
    return { session, participant };
  }

  async disconnect(request: api.DisconnectSessionRequest): Promise<api.DisconnectSessionResponse> {
    const sessionId = requiredId('session_id', request.sessionId);
    const callId = requiredId('call_id', request.callId);
    const { cause, clientLeft } = request;
    if (cause !== undefined && cause > MAX_CAUSE)
      throw invalid(`cause is ${cause}; the highest is ${MAX_CAUSE}`);
    const ended = await this.signalling.runRelease(sessionId, { session: true }, (tx) => {
      const loan = tx.stored?.session?.loan;
      if (loan?.callId !== callId) return undefined;
      stepSession(tx, clientLeft ? { kind: 'client-left' } : { kind: 'call-released', cause });
      return loan;
    });
    if (ended) await this.loans.takeBack(ended);
    return {};
  }

  /** All that the call could refuse is checked before the client is told anything, and again under the call's lock. */
  private async check(sessionId: string, callId: string, request: api.ConnectSessionRequest) {
    const settings = required('settings', request.settings);
    if (settings.observer || settings.constituentGroup || settings.controllingServer)
      throw invalid(
        "A session is a client's: it cannot have observer, constituent_group or controlling_server",
      );
    if (settings.partnerId)
      throw invalid(
        "ConnectSession comes first, and takes no partner_id: the controlling server's leg names this one",
      );
    const [session, [client], stored, [known], stamp, full] = await Promise.all([
      this.index.call(sessionId),
      this.index.participants(sessionId, [CLIENT]),
      this.index.call(callId),
      this.index.participants(callId, [requiredId('participant_id', settings.participantId)]),
      this.order.nextIfAtHand(),
      this.index.isFull(callId),
    ]);
    const record = requireSession(sessionId, session);
    if (!client) throw noSuchSession(sessionId);
    const call = requireCall(callId, stored);
    const member = memberOf({ ...settings, mcpttId: settings.mcpttId || client.member.mcpttId });
    const hop = hopOf(callId, call, settings);
    const urgent = member.urgency !== 'normal' || call.floor.urgency !== 'normal';
    checkId(callId, sessionId, known);
    if (!known) {
      this.signalling.refuseIfOverloaded(urgent);
      if (full && !urgent) throw redisIsFull();
      if (this.directory.isLost(client.place.relayId))
        throw unavailable(
          `The session's relay, ${quote(client.place.relayId)}, is lost: move the session with UpdateSession`,
        );
      refuseIfReleasing(callId, call);
      checkRoom(callId, call, member, this.config.settings);
      if (!client.remote?.floor)
        throw notNow("The session's SDP has no floor channel, on which to send Connect");
      formatOfLender(call, { record, client });
    }
    return { call, client, member, hop, priorityCap: priorityCapOf(settings), stamp, urgent };
  }
}
