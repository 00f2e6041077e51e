import { Module } from '@nestjs/common';
import { AccessModule } from '../access/access.module.js';
import { CallsModule } from '../calls/calls.module.js';
import { EventsModule } from '../events/events.module.js';
import { FloorModule } from '../floor/floor.module.js';
import { ParticipantsModule } from '../participants/participants.module.js';
import { RelaysModule } from '../relays/relays.module.js';
import { FloorControlController } from './floor-control.controller.js';
import { WatchEventsController } from './watch-events.controller.js';

/** The way in for application servers. */
@Module({
  imports: [AccessModule, CallsModule, EventsModule, FloorModule, ParticipantsModule, RelaysModule],
  controllers: [FloorControlController, WatchEventsController],
})
export class GrpcModule {}
