import { Module } from '@nestjs/common';
import { RelaysModule } from '../relays/relays.module.js';
import { TransactionModule } from '../transaction/transaction.module.js';
import { ParticipantAdmission } from './participant-admission.js';
import { ParticipantInspection } from './participant-inspection.js';
import { ParticipantUpdates } from './participant-updates.js';
import { RefusedMoves } from './refused-moves.js';
import { RosterService } from './roster-service.js';

/** Adding, changing, inspecting and removing a call's participants, with their SDP. */
@Module({
  imports: [RelaysModule, TransactionModule],
  providers: [ParticipantAdmission, ParticipantInspection, ParticipantUpdates, RefusedMoves, RosterService],
  exports: [ParticipantAdmission, ParticipantInspection, ParticipantUpdates, RefusedMoves, RosterService],
})
export class ParticipantsModule {}
