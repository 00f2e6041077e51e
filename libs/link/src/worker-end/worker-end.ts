import type {
  Address,
  Batch,
  Heartbeat,
  Hello,
  Inventory,
  InventoryRequest,
  Lease,
  LeaseRequest,
  Load,
  Pulse,
  Reply,
  Report,
  Seat,
  Settled,
} from '../generated/floorlink/v1/floor_link.js';
import type { Link, ToRelay, ToWorker } from '../messages.js';
import { LINK_TIMEOUT, LINK_VERSION } from '../timing.js';

export type LinkedRelay = Hello & { trunk: Address };
export type BatchAnswer = Pick<Settled, 'outcome' | 'version'> & { snapshot?: Settled['snapshot'] };

/** What the protocol needs of the worker. An answer may come later, or never. */
export interface WorkerHost {
  status(): Pick<Heartbeat, 'workerId' | 'serving' | 'leaving' | 'aliveInterval'>;
  onHello(relay: LinkedRelay): void;
  /** `batch.sentAt` is on this worker's clock. */
  serve(relay: LinkedRelay, batch: Batch, answer: (settled: BatchAnswer) => void): void;
  list(relay: LinkedRelay, request: InventoryRequest, answer: (calls: Inventory['calls']) => void): void;
  lease(request: LeaseRequest, answer: (lease: Omit<Lease, 'id'>) => void): void;
  register(relay: LinkedRelay, report: Report, answer: (seat: Seat) => void): void;
  /** To the other processes of the relay's ID that are linked to this worker. */
  passOn(relay: LinkedRelay, pulse: Pulse): void;
  /** Starts or stops passing on what other workers send the relay through Redis. */
  setHome(relay: LinkedRelay, home: boolean, done: () => void): void;
  onReply(reply: Reply): void;
}

const GIVE_UP_AFTER = 5000;

/** The worker's end of one link. It does no I/O and reads no clock: `now` is the worker's monotonic time. */
export class WorkerEnd {
  relay?: LinkedRelay;
  /** How many other processes the relay knows under its ID. */
  others = 0;
  private home = false;
  private heardAt: number;
  /** When the latest Load left the relay. One that was long on its way says nothing about now. */
  private aliveAt = -Infinity;

  constructor(
    private readonly link: Link<ToRelay>,
    private readonly host: WorkerHost,
    now: number,
  ) {
    this.heardAt = now;
  }

  /** Whether what is sent on the link can be expected to arrive. If not, it goes through Redis. */
  isLive(now: number): boolean {
    return now - this.aliveAt < LINK_TIMEOUT;
  }

  /** Call at once, and then at each heartbeat interval. */
  tick(now: number): void {
    if (now - this.heardAt > GIVE_UP_AFTER) return this.link.close('The relay went silent');
    const lagging = this.aliveAt > -Infinity && !this.isLive(now);
    const value = { ...this.host.status(), linkVersion: LINK_VERSION, now, lagging };
    this.link.send({ $case: 'heartbeat', value });
  }

  /** Redis has been away, or its messages have. */
  recover(): void {
    this.link.send({ $case: 'recovered', value: {} });
  }

  receive(message: ToWorker, now: number): void {
    const { relay, host, link } = this;
    this.heardAt = now;
    if (message.$case === 'hello' && !relay) this.greet(message.value);
    if (!relay) return;

    switch (message.$case) {
      case 'batch': {
        const { id, callId, sentAt } = message.value;
        this.aliveAt = Math.max(this.aliveAt, sentAt);
        return host.serve(relay, message.value, ({ outcome, version, snapshot }) =>
          link.send({ $case: 'settled', value: { id, callId, outcome, version, snapshot } }),
        );
      }
      case 'inventory':
        return host.list(relay, message.value, (calls) =>
          link.send({ $case: 'inventory', value: { id: message.value.id, calls } }),
        );
      case 'lease':
        return host.lease(message.value, (lease) =>
          link.send({ $case: 'lease', value: { ...lease, id: message.value.id } }),
        );
      case 'load':
        return this.onLoad(relay, message.value);
      case 'report':
        this.aliveAt = Math.max(this.aliveAt, message.value.sentAt);
        if (!this.isLive(now)) return;
        return host.register(relay, message.value, (value) => link.send({ $case: 'seat', value }));
      case 'reply':
        return host.onReply(message.value);
      case 'hello':
    }
  }

  private greet(hello: Hello): void {
    const { relayId, origin, trunk, linkVersion } = hello;
    if (linkVersion !== LINK_VERSION)
      return this.link.close(`The relay speaks link version ${linkVersion}, and this worker ${LINK_VERSION}`);
    if (!relayId || !origin || !trunk)
      return this.link.close('Hello needs a relay ID, an origin and a trunk address');
    this.relay = { ...hello, trunk };
    this.host.onHello(this.relay);
  }

  private onLoad(relay: LinkedRelay, { home, sentAt, others, pulse }: Load): void {
    this.aliveAt = Math.max(this.aliveAt, sentAt);
    this.others = others;
    if (pulse) this.host.passOn(relay, pulse);
    if (home === this.home) return;
    this.home = home;
    // Between two homes, nobody listens for the relay.
    this.host.setHome(relay, home, () => home && this.recover());
  }
}
