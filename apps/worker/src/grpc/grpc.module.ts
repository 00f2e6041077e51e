import { Module } from '@nestjs/common';
import { AccessModule } from '../access/access.module.js';
import { BearersModule } from '../bearers/bearers.module.js';
import { CallsModule } from '../calls/calls.module.js';
import { EventsModule } from '../events/events.module.js';
import { FloorModule } from '../floor/floor.module.js';
import { ParticipantsModule } from '../participants/participants.module.js';
import { RelaysModule } from '../relays/relays.module.js';
import { SessionsModule } from '../sessions/sessions.module.js';
import { FloorControlController } from './floor-control.controller.js';
import { ParticipatingController } from './participating.controller.js';
import { WatchEventsController } from './watch-events.controller.js';

/** The way in for application servers. */
@Module({
  imports: [
    AccessModule,
    BearersModule,
    CallsModule,
    EventsModule,
    FloorModule,
    ParticipantsModule,
    RelaysModule,
    SessionsModule,
  ],
  controllers: [FloorControlController, ParticipatingController, WatchEventsController],
})
export class GrpcModule {}
