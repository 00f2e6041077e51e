import { type ServerDuplexStream, status } from '@grpc/grpc-js';
import {
  BatchWriter,
  type LinkRequest,
  type LinkResponse,
  MAX_LINK_BACKLOG,
  type ToRelay,
  WorkerEnd,
  type WorkerHost,
  type WorkerMessage,
} from '#link';
import { log } from '#telemetry';
import { toDomainError } from '../foundation/domain-error.js';
import type { LinkEnd, LinkTable } from '../relays/link-table.js';
import type { LinkHost } from './link-host.js';

export type LinkStream = ServerDuplexStream<LinkRequest, LinkResponse>;

/** The relay asks again for whatever fails. */
function whenDone<T>(work: Promise<T>, then: (result: T) => void): void {
  work.then(then).catch((error: unknown) => toDomainError(error));
}

/** One relay's stream, joined to the worker's end of the protocol. */
export class RelayLink implements LinkEnd {
  readonly end: WorkerEnd;
  private readonly writer: BatchWriter<WorkerMessage>;
  private closed = false;

  constructor(
    private readonly stream: LinkStream,
    host: LinkHost,
    private readonly table: LinkTable,
    private readonly onClose: () => void,
  ) {
    this.end = new WorkerEnd(this, this.hostFor(host), performance.now());
    this.writer = new BatchWriter(stream, () =>
      this.close(`The relay has left ${MAX_LINK_BACKLOG} frames unread`),
    );
    for (const event of ['end', 'cancelled', 'error']) stream.on(event, () => this.close());
    stream.on('data', ({ messages }: LinkRequest) => {
      for (const { body } of messages) if (body && !this.closed) this.end.receive(body, performance.now());
    });
  }

  get live(): boolean {
    return this.end.isLive(performance.now());
  }

  get origin(): string {
    return this.end.relay?.origin ?? '';
  }

  get others(): number {
    return this.end.others;
  }

  send(body: ToRelay): void {
    if (!this.closed) this.writer.send({ body });
  }

  close(reason?: string): void {
    if (this.closed) return;
    this.closed = true;
    if (reason === undefined) {
      this.writer.flush();
      this.stream.end();
    } else {
      this.stream.emit('error', { code: status.FAILED_PRECONDITION, details: reason });
    }
    const { relay } = this.end;
    if (relay) {
      this.table.remove(relay.relayId, this);
      log.info({ relay_id: relay.relayId, reason }, 'relay unlinked');
    }
    this.onClose();
  }

  private hostFor(host: LinkHost): WorkerHost {
    return {
      status: () => host.status(),
      onHello: ({ relayId }) => {
        this.table.add(relayId, this);
        log.info({ relay_id: relayId }, 'relay linked');
      },
      serve: (relay, batch, answer) => whenDone(host.serve(relay, batch), answer),
      list: (relay, request, answer) => whenDone(host.list(relay, request), answer),
      lease: (request, answer) => whenDone(host.lease(request), answer),
      register: (relay, report, answer) => whenDone(host.register(relay, report), answer),
      passOn: ({ relayId, origin }, value) => {
        for (const link of this.table.live(relayId).links)
          if (link.origin !== origin) link.send({ $case: 'pulse', value });
      },
      setHome: ({ relayId }, home, done) => whenDone(this.table.setHome(relayId, this, home), done),
      onReply: (reply) => host.onReply(reply),
    };
  }
}
