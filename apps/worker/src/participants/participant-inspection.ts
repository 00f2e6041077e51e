import { Injectable } from '@nestjs/common';
import type { GetParticipantRequest, GetParticipantResponse } from '#api';
import { CallIndex, Connection, type ParticipantRecord } from '#store';
import { noSuchParticipant } from '../foundation/domain-error.js';
import { requiredId } from '../foundation/request-fields.js';
import { RelayCommands } from '../relays/relay-commands.js';
import { RelayDirectory } from '../relays/relay-directory.js';
import { reasonToMove } from '../relays/relay-troubles.js';
import { requireCall } from '../transaction/call-transaction.js';
import { CLIENT } from '../transaction/session-steps.js';
import { describeLeg } from './describe-leg.js';
import { describeParticipant } from './describe-participant.js';
import { findingsOf } from './findings.js';
import { partnerIn, readPartners } from './partners.js';

/** A relay that does not answer is a finding, and an operator is waiting for it. */
const ATTEMPTS = 4;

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
    const [participant, partners] = await Promise.all([
      this.withBorrowedLeg(found),
      readPartners(this.index, callId, found.hop),
    ]);
    const partner = partnerIn(partners, participant);

    const { place } = participant;
    const action = { $case: 'inspect', value: { callId, participantId } } as const;
    const reply = this.directory.isLost(place.relayId)
      ? undefined
      : await this.commands.ask(place.relayId, action, ATTEMPTS);
    const report = reply?.leg?.legId === place.id ? reply.leg : undefined;
    const now = this.connection.clock.now();
    const trouble = reasonToMove(this.directory, call, place);
    return {
      call,
      participant,
      leg: describeLeg(call, participant, report, now),
      findings: findingsOf({ call, participant, partner, report, trouble, now }),
    };
  }

  /** Only the session's record says how a borrowed leg's addresses are learnt, and whether it still has its ports. */
  private async withBorrowedLeg(participant: ParticipantRecord): Promise<ParticipantRecord> {
    const [lender] = participant.loan
      ? await this.index.participants(participant.loan.sessionId, [CLIENT])
      : [];
    if (lender?.place.id !== participant.place.id) return participant;
    const { place, latches, asymmetric } = lender;
    return { ...participant, place, latches, asymmetric };
  }
}
