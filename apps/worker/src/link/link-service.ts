import type { Server } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { HEARTBEAT_INTERVAL, RelayLinkServiceService } from '#link';
import { onEveryBeat } from '#runtime';
import { Connection, Mailbox } from '#store';
import { Access } from '../access/access.js';
import { unavailable } from '../foundation/domain-error.js';
import { statusOf } from '../grpc/status.js';
import { LinkTable } from '../relays/link-table.js';
import { LinkHost } from './link-host.js';
import { type LinkStream, RelayLink } from './relay-link.js';

/** Serves relays on raw grpc-js streams: NestJS's streams can lose messages under back-pressure. */
@Injectable()
export class LinkService {
  private readonly links = new Set<RelayLink>();

  constructor(
    private readonly access: Access,
    private readonly host: LinkHost,
    private readonly table: LinkTable,
    connection: Connection,
    mailbox: Mailbox,
  ) {
    onEveryBeat(HEARTBEAT_INTERVAL, () => this.tick());
    const recover = () => {
      this.tick();
      for (const { end } of this.links) end.recover();
    };
    connection.on('recovered', recover);
    mailbox.on('resumed', recover);
  }

  addTo(server: Server): void {
    server.addService(RelayLinkServiceService, { link: (stream: LinkStream) => this.accept(stream) });
  }

  /** Relays now choose this worker only if they have no other. */
  startLeaving(): void {
    this.host.leaving = true;
    this.tick();
  }

  close(): void {
    for (const link of this.links) link.close();
  }

  private accept(stream: LinkStream): void {
    const refusal = this.host.leaving
      ? unavailable('The worker is stopping')
      : this.access.refusal(stream, 'relay');
    if (refusal) {
      stream.emit('error', statusOf(refusal));
      return;
    }
    const link = new RelayLink(stream, this.host, this.table, () => this.links.delete(link));
    this.links.add(link);
    this.access.onWithdrawal(stream, 'relay', ({ message }) => link.close(message));
    link.end.tick(performance.now());
  }

  private tick(): void {
    for (const { end } of this.links) end.tick(performance.now());
  }
}
