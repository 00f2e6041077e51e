import { Module } from '@nestjs/common';
import { EventHeads } from './event-heads.js';
import { EventService } from './event-service.js';

/** Following what happens in calls. */
@Module({
  providers: [EventHeads, EventService],
  exports: [EventService],
})
export class EventsModule {}
