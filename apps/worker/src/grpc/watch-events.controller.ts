import { once } from 'node:events';
import type { Metadata, ServerWritableStream } from '@grpc/grpc-js';
import { Controller, UseFilters, UseGuards } from '@nestjs/common';
import { GrpcMethod } from '@nestjs/microservices';
import { EMPTY, type Observable } from 'rxjs';
import { PROGRESS_HEADER, type WatchEventsRequest, type WatchEventsResponse } from '#api';
import { EventService } from '../events/event-service.js';
import { Access } from '../access/access.js';
import { DomainError } from '../foundation/domain-error.js';
import { ApiGuard } from './api.guard.js';
import { StatusFilter } from './status.filter.js';

@Controller()
@UseGuards(ApiGuard)
@UseFilters(StatusFilter)
export class WatchEventsController {
  constructor(
    private readonly events: EventService,
    private readonly access: Access,
  ) {}

  /** Writes to the stream itself: an Observable cannot be slowed down to the reader's pace. */
  @GrpcMethod('FloorControlService', 'watchEvents')
  async watchEvents(
    request: WatchEventsRequest,
    metadata: Metadata,
    stream: ServerWritableStream<WatchEventsRequest, WatchEventsResponse>,
  ): Promise<Observable<never>> {
    if (stream.cancelled) return EMPTY;
    const over = new AbortController();
    stream.on('cancelled', () => over.abort());
    this.access.onWithdrawal(stream, 'api', (refusal) => over.abort(refusal));
    const progress = metadata.get(PROGRESS_HEADER).length > 0;
    await this.events.watch({ ...request, progress }, over.signal, async (response, signal) => {
      if (!stream.write(response)) await once(stream, 'drain', { signal });
    });
    if (over.signal.reason instanceof DomainError) throw over.signal.reason;
    return EMPTY;
  }
}
