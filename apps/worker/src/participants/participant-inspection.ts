import { Injectable } from '@nestjs/common';
import type { GetParticipantRequest, GetParticipantResponse } from '#api';
import { CallIndex, type CallRecord, Connection, type ParticipantRecord } from '#store';
import { noSuchParticipant } from '../foundation/domain-error.js';
import { requiredId } from '../foundation/request-fields.js';
import { RelayCommands } from '../relays/relay-commands.js';
import { RelayDirectory } from '../relays/relay-directory.js';
import { reasonToMove } from '../relays/relay-troubles.js';
import { requireCall } from '../transaction/call-transaction.js';
import { CLIENT } from '../transaction/session-steps.js';
import { describeLeg } from './describe-leg.js';
import { describeParticipant } from './describe-participant.js';
import { type Evidence, findingsOf } from './findings.js';
import { partnerIn, readPartners } from './partners.js';

/** A relay that does not answer is a finding, and an operator is waiting for it. */
const ATTEMPTS = 4;

type Use = Pick<Evidence, 'call' | 'participant' | 'partner'>;

/** Only the session's record says how a borrowed leg's addresses are learnt, and whether it still has its ports. */
function onLegOf({ place, latches, asymmetric }: ParticipantRecord, borrower: ParticipantRecord) {
  return place.id === borrower.place.id ? { ...borrower, place, latches, asymmetric } : borrower;
}

/** GetParticipant. It takes no lock and changes nothing, and a relay reports on a leg only when asked here. */
@Injectable()
export class ParticipantInspection {
  constructor(
    private readonly connection: Connection,
    private readonly index: CallIndex,
    private readonly commands: RelayCommands,
    private readonly directory: RelayDirectory,
  ) {}

  async get(request: GetParticipantRequest): Promise<GetParticipantResponse> {
    const callId = requiredId('call_id', request.callId);
    const { call, participant, leg, findings } = await this.inspect(
      callId,
      requiredId('participant_id', request.participantId),
      requireCall,
    );
    return { participant: describeParticipant(call, participant), leg, findings };
  }

  /** For a participant, or for a session's client. `require` tells which the ID is meant for. */
  async inspect(callId: string, participantId: string, require: typeof requireCall) {
    const [stored, [found]] = await Promise.all([
      this.index.call(callId),
      this.index.participants(callId, [participantId]),
    ]);
    const call = require(callId, stored);
    if (!found) throw noSuchParticipant(callId, participantId);
    const participant = await this.withBorrowedLeg(found);
    const use = await this.useOf(callId, call, participant);

    const { place } = participant;
    const action = { $case: 'inspect', value: { callId, participantId } } as const;
    const reply = this.directory.isLost(place.relayId)
      ? undefined
      : await this.commands.ask(place.relayId, action, ATTEMPTS);
    const report = reply?.leg?.legId === place.id ? reply.leg : undefined;
    const now = this.connection.clock.now();
    const trouble = reasonToMove(this.directory, use.call, place);
    return {
      call,
      participant,
      leg: describeLeg(call, participant, report, now),
      findings: findingsOf({ ...use, report, trouble, now }),
    };
  }

  /** A session's leg is judged as the call that has it uses it. */
  private async useOf(callId: string, call: CallRecord, participant: ParticipantRecord): Promise<Use> {
    const loan = call.session?.loan;
    if (loan) {
      const [borrowing, [borrower]] = await Promise.all([
        this.index.call(loan.callId),
        this.index.participants(loan.callId, [loan.participantId]),
      ]);
      if (borrowing && borrower?.loan?.id === loan.id)
        return this.useOf(loan.callId, borrowing, onLegOf(participant, borrower));
    }
    const partners = await readPartners(this.index, callId, participant.hop);
    return { call, participant, partner: partnerIn(partners, participant) };
  }

  private async withBorrowedLeg(participant: ParticipantRecord): Promise<ParticipantRecord> {
    if (!participant.loan) return participant;
    const [client] = await this.index.participants(participant.loan.sessionId, [CLIENT]);
    return client ? onLegOf(client, participant) : participant;
  }
}
