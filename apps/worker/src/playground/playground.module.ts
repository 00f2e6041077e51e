import { Module } from '@nestjs/common';
import { CallsModule } from '../calls/calls.module.js';
import { EventsModule } from '../events/events.module.js';
import { ParticipantsModule } from '../participants/participants.module.js';
import { RelaysModule } from '../relays/relays.module.js';
import { Playground } from './playground.js';

/** Calls of simulated radios, for the console. */
@Module({
  imports: [CallsModule, EventsModule, ParticipantsModule, RelaysModule],
  providers: [Playground],
  exports: [Playground],
})
export class PlaygroundModule {}
