import { Module } from '@nestjs/common';
import { AccessModule } from '../access/access.module.js';
import { BearersModule } from '../bearers/bearers.module.js';
import { CallsModule } from '../calls/calls.module.js';
import { EventsModule } from '../events/events.module.js';
import { FloorModule } from '../floor/floor.module.js';
import { ParticipantsModule } from '../participants/participants.module.js';
import { PlaygroundModule } from '../playground/playground.module.js';
import { RelaysModule } from '../relays/relays.module.js';
import { SessionsModule } from '../sessions/sessions.module.js';
import { ActionsController } from './actions.controller.js';
import { ConsoleAccess } from './console-access.js';
import { EmergencyClearing } from './emergency-clearing.js';
import { GatewayController } from './gateway.controller.js';
import { ParticipatingController } from './participating.controller.js';
import { PlaygroundController } from './playground.controller.js';
import { SignInController } from './sign-in.controller.js';

/** The way in for operators. */
@Module({
  imports: [
    AccessModule,
    BearersModule,
    CallsModule,
    EventsModule,
    FloorModule,
    ParticipantsModule,
    PlaygroundModule,
    RelaysModule,
    SessionsModule,
  ],
  controllers: [
    ActionsController,
    GatewayController,
    ParticipatingController,
    PlaygroundController,
    SignInController,
  ],
  providers: [ConsoleAccess, EmergencyClearing],
})
export class ConsoleModule {}
