import { Module } from '@nestjs/common';
import { AccessModule } from '../access/access.module.js';
import { BearersModule } from '../bearers/bearers.module.js';
import { ParticipantsModule } from '../participants/participants.module.js';
import { RelaysModule } from '../relays/relays.module.js';
import { SessionsModule } from '../sessions/sessions.module.js';
import { TransactionModule } from '../transaction/transaction.module.js';
import { LinkService } from './link-service.js';
import { LinkHost } from './link-host.js';
import { RelayOutages } from './relay-outages.js';

/** The way in for relays. */
@Module({
  imports: [AccessModule, BearersModule, ParticipantsModule, RelaysModule, SessionsModule, TransactionModule],
  providers: [LinkHost, LinkService, RelayOutages],
  exports: [LinkService, RelayOutages],
})
export class LinkModule {}
