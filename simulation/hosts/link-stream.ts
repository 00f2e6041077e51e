import { EventEmitter } from 'node:events';
import type { Link, LinkResponse, ToWorker } from '#link';
import type { LinkStream, RelayLink } from '../../apps/worker/src/link/relay-link.js';
import { type Path, Pipe } from '../models/network.js';
import type { Stage } from '../stage.js';
import { describeMessage } from '../trace.js';
import type { Relay } from './relay.js';
import type { Worker } from './worker.js';

export interface LinkPaths {
  toWorker: Path;
  toRelay: Path;
}

/** One gRPC stream. To the relay it is a link, and to the worker it is what grpc-js gives a server. */
export class SimulatedStream extends EventEmitter implements Link<ToWorker> {
  readonly writable = true;
  readonly writableLength = 0;
  closed = false;
  private readonly toWorker: Pipe;
  private readonly toRelay: Pipe;
  private served?: RelayLink;

  constructor(
    private readonly stage: Stage,
    private readonly relay: Relay,
    private readonly worker: Worker,
    paths: LinkPaths,
  ) {
    super();
    this.toWorker = new Pipe(stage.world, [paths.toWorker], worker.process);
    this.toRelay = new Pipe(stage.world, [paths.toRelay], relay.process);
    this.toWorker.send(() => (this.served = worker.accept(this as unknown as LinkStream)));
    this.on('error', () => this.end());
    worker.onDeath.add(() => this.end());
  }

  send(body: ToWorker): void {
    if (this.closed) return;
    this.trace(this.relay, this.worker, body);
    const watched = this.stage.ledger.watch(this.relay.end.origin, this.worker.process, body);
    this.toWorker.send(() => this.emit('data', { messages: [{ body: watched }] }));
  }

  close(reason: string): void {
    if (this.closed) return;
    this.closed = true;
    this.relay.process.note(() => `closes its link to ${this.worker.process.name}: ${reason}`);
    this.toWorker.send(() => this.served?.close());
  }

  write({ messages }: LinkResponse): void {
    for (const { body } of messages) {
      if (!body) continue;
      this.trace(this.worker, this.relay, body);
      this.toRelay.send(() => this.relay.end.received(this, body, this.relay.process.now));
    }
  }

  end(): void {
    this.toRelay.send(() => this.reset());
  }

  /** On the relay. Whatever is on its way to it is lost. */
  reset(): void {
    this.close('The stream ended');
    this.relay.end.closed(this, this.relay.process.now);
  }

  private trace(from: Relay | Worker, to: Relay | Worker, body: Parameters<typeof describeMessage>[0]): void {
    const text = this.stage.world.trace && describeMessage(body);
    if (text) from.process.note(() => `-> ${to.process.name} ${text}`);
  }
}
