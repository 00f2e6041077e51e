import { Injectable } from '@nestjs/common';
import { Call, UpdateParticipantRequest, Urgency } from '#api';
import { callView } from '#views';
import { CallService } from '../calls/call-service.js';
import { DomainError, notNow, quote } from '../foundation/domain-error.js';
import { ParticipantUpdates } from '../participants/participant-updates.js';

const urgency = Urgency.URGENCY_NORMAL;

/** A call is urgent by its own setting, and for as long as a talker or a queued request is. Clearing lowers both. */
@Injectable()
export class EmergencyClearing {
  constructor(
    private readonly calls: CallService,
    private readonly updates: ParticipantUpdates,
  ) {}

  /** Lowers only the participants that the operator was asked about, so that no emergency is cleared unseen. */
  async clear(callId: string, participantIds: string[]): Promise<void> {
    for (const participantId of new Set(participantIds)) await this.lower(callId, participantId);
    const { call = Call.create() } = await this.calls.update({ callId, urgency });
    const { talkers, queue } = callView(call);
    const remaining = [...talkers, ...queue].filter((claim) => claim.urgency !== 'normal');
    if (remaining.length === 0) return;
    const names = remaining.map(({ name }) => quote(name)).join(', ');
    throw notNow(`The rest is cleared, but the call stays urgent for the request of ${names}`);
  }

  private async lower(callId: string, participantId: string): Promise<void> {
    try {
      await this.updates.update(UpdateParticipantRequest.create({ callId, participantId, urgency }));
    } catch (error) {
      // One who has left meanwhile has no request.
      if (!(error instanceof DomainError && error.kind === 'not-found')) throw error;
    }
  }
}
