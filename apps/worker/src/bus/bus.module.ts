import { Module } from '@nestjs/common';
import { CallsModule } from '../calls/calls.module.js';
import { ParticipantsModule } from '../participants/participants.module.js';
import { BusConsumer } from './bus-consumer.js';

/** The way in for regroup and release events. */
@Module({
  imports: [CallsModule, ParticipantsModule],
  providers: [BusConsumer],
  exports: [BusConsumer],
})
export class BusModule {}
