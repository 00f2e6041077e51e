import { type Server, type ServerUnaryCall, type sendUnaryData, status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import {
  HEARTBEAT_INTERVAL,
  LINK_VERSION,
  type LinkRequest,
  type ProbeRequest,
  type ProbeResponse,
  RelayLinkServiceService,
} from '#link';
import { onEveryBeat } from '#runtime';
import { CallIndex, Connection, Mailbox } from '#store';
import { Access } from '../access/access.js';
import { unavailable } from '../foundation/domain-error.js';
import { statusOf } from '../grpc/status.js';
import { StallWatch } from '../foundation/stall-watch.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { LinkTable } from '../relays/link-table.js';
import { RelayCommands } from '../relays/relay-commands.js';
import { RelayDirectory } from '../relays/relay-directory.js';
import { RelayInputs } from './relay-inputs.js';
import { type LinkServices, type LinkStream, RelayLink } from './relay-link.js';

const ALIVE_REPORTS_PER_ABANDONMENT = 4;

/** Serves relays on raw grpc-js streams: NestJS's streams can lose messages under back-pressure. */
@Injectable()
export class LinkService {
  private readonly links = new Set<RelayLink>();
  private readonly services: LinkServices;
  private leaving = false;

  constructor(
    private readonly config: WorkerConfig,
    private readonly access: Access,
    private readonly mailbox: Mailbox,
    private readonly stalls: StallWatch,
    connection: Connection,
    index: CallIndex,
    table: LinkTable,
    directory: RelayDirectory,
    commands: RelayCommands,
    inputs: RelayInputs,
  ) {
    this.services = { workerId: config.workerId, connection, index, table, directory, commands, inputs };
    onEveryBeat(HEARTBEAT_INTERVAL, () => this.tick());
    const recover = () => {
      for (const link of this.links) {
        this.sendHeartbeat(link);
        link.recover();
      }
    };
    connection.on('recovered', recover);
    mailbox.on('resumed', recover);
    // After a freeze the relays have taken their inputs elsewhere. What is still buffered here is out of date.
    stalls.on('stalled', () => {
      for (const link of this.links) link.close(status.UNAVAILABLE, 'The worker stalled');
    });
  }

  get linkCount(): number {
    return this.links.size;
  }

  addTo(server: Server): void {
    server.addService(RelayLinkServiceService, {
      link: (stream: LinkStream) => this.accept(stream),
      probe: (call: ServerUnaryCall<ProbeRequest, ProbeResponse>, done: sendUnaryData<ProbeResponse>) => {
        const serving = this.services.connection.serving && this.mailbox.listening && !this.leaving;
        const refusal = this.access.refusal(call, 'relay');
        done(refusal ? statusOf(refusal) : null, {
          workerId: this.config.workerId,
          relays: this.services.table.size,
          serving,
          linkVersion: LINK_VERSION,
        });
      },
    });
  }

  /** Asks relays to move to another worker, and serves them until they have. */
  startLeaving(): void {
    this.leaving = true;
    this.tick();
  }

  close(): void {
    for (const link of this.links) link.close();
  }

  private accept(stream: LinkStream): void {
    const refusal = this.leaving
      ? unavailable('The worker is stopping')
      : this.access.refusal(stream, 'relay');
    if (refusal) {
      stream.emit('error', statusOf(refusal));
      return;
    }
    this.stalls.check();
    const link = new RelayLink(stream, this.services, () => this.links.delete(link));
    this.links.add(link);
    stream.on('data', (frame: LinkRequest) => {
      this.stalls.check();
      link.receive(frame);
    });
    this.sendHeartbeat(link);
  }

  private tick(): void {
    this.stalls.beat();
    for (const link of this.links) {
      this.sendHeartbeat(link);
      link.tick();
    }
  }

  private sendHeartbeat(link: RelayLink): void {
    const { workerId, connection } = this.services;
    const value = {
      linkVersion: LINK_VERSION,
      workerId,
      now: connection.clock.now(),
      serving: connection.serving,
      leaving: this.leaving,
      listed: link.listed,
      aliveInterval: Math.ceil(this.config.settings.abandonAfter / ALIVE_REPORTS_PER_ABANDONMENT),
    };
    link.send({ body: { $case: 'heartbeat', value } });
  }
}
