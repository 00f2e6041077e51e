import { Module } from '@nestjs/common';
import { TransactionModule } from '../transaction/transaction.module.js';
import { BearerService } from './bearer-service.js';
import { Conversations } from './conversations.js';
import { ListeningReports } from './listening-reports.js';
import { Subchannels } from './subchannels.js';

/** MBMS (clause 10): the bearers, who listens to them, and which call has which subchannel. */
@Module({
  imports: [TransactionModule],
  providers: [BearerService, Conversations, ListeningReports, Subchannels],
  exports: [BearerService, Conversations, ListeningReports],
})
export class BearersModule {}
