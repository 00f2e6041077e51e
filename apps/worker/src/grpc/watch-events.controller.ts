import { once } from 'node:events';
import type { Metadata, ServerWritableStream } from '@grpc/grpc-js';
import { Controller, UseFilters, UseGuards } from '@nestjs/common';
import { GrpcMethod } from '@nestjs/microservices';
import { EMPTY, type Observable } from 'rxjs';
import type { WatchEventsRequest, WatchEventsResponse } from '#api';
import { EventService } from '../events/event-service.js';
import { Access } from '../access/access.js';
import { StatusFilter } from './status.filter.js';

@Controller()
@UseGuards(Access)
@UseFilters(StatusFilter)
export class WatchEventsController {
  constructor(private readonly events: EventService) {}

  /** Writes to the stream itself: an Observable cannot be slowed down to the reader's pace. */
  @GrpcMethod('FloorControlService', 'watchEvents')
  async watchEvents(
    request: WatchEventsRequest,
    _metadata: Metadata,
    stream: ServerWritableStream<WatchEventsRequest, WatchEventsResponse>,
  ): Promise<Observable<never>> {
    if (stream.cancelled) return EMPTY;
    const cancelled = new AbortController();
    stream.on('cancelled', () => cancelled.abort());
    await this.events.watch(request, cancelled.signal, async (response, signal) => {
      if (!stream.write(response)) await once(stream, 'drain', { signal });
    });
    return EMPTY;
  }
}
