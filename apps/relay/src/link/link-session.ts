import type { ClientDuplexStream, ServiceError } from '@grpc/grpc-js';
import {
  BatchWriter,
  type Heartbeat,
  type LinkRequest,
  type LinkResponse,
  MAX_LINK_BACKLOG,
  type RelayMessage,
  type WorkerMessage,
} from '#link';

export type Incoming = NonNullable<WorkerMessage['body']>;
export type Outgoing = NonNullable<RelayMessage['body']>;

export interface SessionEvents {
  message(session: LinkSession, body: Incoming): void;
  closed(session: LinkSession, reason: string): void;
}

/** One stream to one worker. */
export class LinkSession {
  heardAt = performance.now();
  heartbeat?: Heartbeat;
  closed = false;
  private readonly writer: BatchWriter<RelayMessage>;

  constructor(
    private readonly stream: ClientDuplexStream<LinkRequest, LinkResponse>,
    private readonly events: SessionEvents,
  ) {
    this.writer = new BatchWriter(stream, () =>
      this.close(`the worker has left ${MAX_LINK_BACKLOG} frames unread`),
    );
    stream.on('data', ({ messages }: LinkResponse) => {
      this.heardAt = performance.now();
      for (const { body } of messages) if (body && !this.closed) events.message(this, body);
    });
    stream.on('error', (error: ServiceError) => this.close(error.details));
    stream.on('end', () => this.close('the worker ended the link'));
  }

  send(body: Outgoing): void {
    this.writer.send({ body });
  }

  close(reason: string): void {
    if (this.closed) return;
    this.closed = true;
    this.stream.cancel();
    this.events.closed(this, reason);
  }
}
