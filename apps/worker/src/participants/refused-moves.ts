import { Injectable } from '@nestjs/common';
import type { ParticipantRecord } from '#store';
import { RelayDirectory } from '../relays/relay-directory.js';
import { reasonToMove, relaysWithRoom } from '../relays/relay-troubles.js';
import { CallRunner } from '../transaction/call-runner.js';
import { isOpen } from '../transaction/call-transaction.js';

const ASK_AGAIN_AFTER = 5000;

/**
 * A move can be refused although some relay has room: that one may not answer, or lack the address family.
 * The worker that refused it then emits RELAY_UNAVAILABLE again.
 */
@Injectable()
export class RefusedMoves {
  private readonly byLeg = new Map<string, { callId: string; participantId: string; at: number }>();

  constructor(
    private readonly directory: RelayDirectory,
    private readonly runner: CallRunner,
  ) {}

  note(callId: string, { member, place }: ParticipantRecord): void {
    this.byLeg.set(place.id, { callId, participantId: member.id, at: performance.now() });
  }

  async askAgain(): Promise<void> {
    if (relaysWithRoom(this.directory).length === 0) return;
    const due = [...this.byLeg].filter(([, { at }]) => performance.now() - at > ASK_AGAIN_AFTER);
    await Promise.allSettled(
      due.map(async ([legId, { callId, participantId }]) => {
        await this.runner.run(callId, { participants: [participantId] }, (tx) => {
          const participant = tx.roster.get(participantId);
          if (!isOpen(tx.stored) || participant?.place.id !== legId || participant.phase === 'stopped')
            return;
          const reason = reasonToMove(this.directory, tx.stored, participant.place);
          if (reason) tx.emit({ type: 'relay-unavailable', participantId, reason });
        });
        this.byLeg.delete(legId);
      }),
    );
  }
}
