import { Module } from '@nestjs/common';
import { ParticipantsModule } from '../participants/participants.module.js';
import { RelaysModule } from '../relays/relays.module.js';
import { TransactionModule } from '../transaction/transaction.module.js';
import { SessionConnections } from './session-connections.js';
import { SessionLoans } from './session-loans.js';
import { SessionService } from './session-service.js';

/** Pre-established sessions (clause 9), and the calls that borrow their legs. */
@Module({
  imports: [ParticipantsModule, RelaysModule, TransactionModule],
  providers: [SessionConnections, SessionLoans, SessionService],
  exports: [SessionConnections, SessionLoans, SessionService],
})
export class SessionsModule {}
