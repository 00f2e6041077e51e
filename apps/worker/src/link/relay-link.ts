import { type ServerDuplexStream, status } from '@grpc/grpc-js';
import {
  type Address,
  BatchWriter,
  type Hello,
  LINK_TIMEOUT,
  LINK_VERSION,
  type LinkRequest,
  type LinkResponse,
  type Load,
  MAX_LINK_BACKLOG,
  type RelayMessage,
  WorkerMessage,
} from '#link';
import { type CallIndex, type Connection, leaseSrtcpIndexes } from '#store';
import { log } from '#telemetry';
import { toDomainError } from '../foundation/domain-error.js';
import { Inventories } from './inventories.js';
import type { LinkEnd, LinkTable } from '../relays/link-table.js';
import type { RelayCommands } from '../relays/relay-commands.js';
import type { RelayDirectory } from '../relays/relay-directory.js';
import type { RelayInputs } from './relay-inputs.js';

export type LinkStream = ServerDuplexStream<LinkRequest, LinkResponse>;

export interface LinkServices {
  workerId: string;
  connection: Connection;
  index: CallIndex;
  table: LinkTable;
  directory: RelayDirectory;
  commands: RelayCommands;
  inputs: RelayInputs;
}

const REPORT_INTERVAL = 400;
const GIVE_UP_AFTER = 5000;

/** One relay's stream, at the worker's end. */
export class RelayLink implements LinkEnd {
  listed = false;
  private readonly writer: BatchWriter<WorkerMessage>;
  private relay?: Hello & { trunk: Address };
  private heardAt = performance.now();
  private reportedAt = -Infinity;
  private reportedDraining?: number;
  private inventories?: Inventories;
  closed = false;

  constructor(
    private readonly stream: LinkStream,
    private readonly services: LinkServices,
    private readonly onClose: () => void,
  ) {
    this.writer = new BatchWriter(stream, () =>
      this.close(status.RESOURCE_EXHAUSTED, `The relay has left ${MAX_LINK_BACKLOG} frames unread`),
    );
    for (const event of ['end', 'cancelled', 'error']) stream.on(event, () => this.close());
  }

  get live(): boolean {
    return !this.closed && performance.now() - this.heardAt < LINK_TIMEOUT;
  }

  send(message: WorkerMessage): void {
    if (!this.closed) this.writer.send(message);
  }

  forward(message: Buffer): void {
    this.send(WorkerMessage.decode(message));
  }

  receive({ messages }: LinkRequest): void {
    this.heardAt = performance.now();
    for (const { body } of messages) {
      if (this.closed) return;
      this.handle(body)?.catch((error: unknown) => toDomainError(error));
    }
  }

  /** Updates or reports may have been lost. */
  recover(): void {
    this.send({ body: { $case: 'recovered', value: {} } });
    this.reportedAt = -Infinity;
    this.inventories?.sendAtOnce();
  }

  tick(): void {
    const now = performance.now();
    if (now - this.heardAt > GIVE_UP_AFTER) this.close(status.DEADLINE_EXCEEDED, 'The relay went silent');
    else this.inventories?.tick(now);
  }

  close(code = status.OK, details = ''): void {
    if (this.closed) return;
    this.closed = true;
    if (code === status.OK) {
      this.writer.flush();
      this.stream.end();
    } else {
      this.stream.emit('error', { code, details });
    }
    if (this.relay) {
      this.services.table.remove(this.relay.relayId, this);
      log.info({ relay_id: this.relay.relayId, reason: details || undefined }, 'relay unlinked');
    }
    this.onClose();
  }

  private handle(body: RelayMessage['body']): Promise<unknown> | undefined {
    const { relay } = this;
    const { inputs, commands, connection } = this.services;
    if (!relay) return body?.$case === 'hello' ? this.greet(body.value) : undefined;

    switch (body?.$case) {
      case 'floor':
        return inputs.floor(relay.relayId, body.value, this).then((outcome) => {
          this.send({ body: { $case: 'settled', value: { id: body.value.id, outcome } } });
        });
      case 'media':
        return inputs.media(relay.relayId, body.value);
      case 'latched':
        return inputs.latched(relay.relayId, body.value);
      case 'alive':
        return inputs.alive(body.value.callId);
      case 'sync':
        return inputs.sync(relay.relayId, relay.trunk, body.value).then((value) => {
          if (value) this.send({ body: { $case: 'update', value } });
        });
      case 'lease':
        return leaseSrtcpIndexes(connection, body.value.keyId, body.value.atLeast).then((lease) => {
          this.send({ body: { $case: 'lease', value: { ...lease, id: body.value.id } } });
        });
      case 'load':
        return this.reportLoad(relay, body.value);
      case 'reply':
        commands.route(body.value);
        return undefined;
      // A newer relay may send what this worker does not know.
      case 'hello':
      case undefined:
        return undefined;
    }
  }

  private async greet(hello: Hello): Promise<void> {
    const { relayId, trunk, linkVersion } = hello;
    if (linkVersion !== LINK_VERSION) {
      this.close(
        status.FAILED_PRECONDITION,
        `The relay speaks link version ${linkVersion}, and this worker ${LINK_VERSION}`,
      );
      return;
    }
    if (!relayId || !trunk) {
      this.close(status.INVALID_ARGUMENT, 'Hello needs a relay ID and a trunk address');
      return;
    }
    this.relay = { ...hello, trunk };
    this.inventories = new Inventories(relayId, this.services.index, (value) =>
      this.send({ body: { $case: 'inventory', value } }),
    );
    log.info({ relay_id: relayId }, 'relay linked');
    await this.services.table.add(relayId, this);
    this.recover();
  }

  private async reportLoad(relay: Hello & { trunk: Address }, load: Load): Promise<void> {
    const { directory, connection, workerId } = this.services;
    const { legs, calls, drainingSince } = load;
    if (this.inventories) this.inventories.calls = calls;
    if (drainingSince === this.reportedDraining && performance.now() - this.reportedAt < REPORT_INTERVAL)
      return;
    this.reportedAt = performance.now();
    this.reportedDraining = drainingSince;
    const { relayId: id, addresses, trunk, capacity } = relay;
    const seenAt = Math.round(connection.clock.now());
    await directory.report({ id, addresses, trunk, capacity, legs, calls, drainingSince, workerId, seenAt });
    this.listed = true;
  }
}
