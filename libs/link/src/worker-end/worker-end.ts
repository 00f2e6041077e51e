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
  Reply,
  Settled,
} from '../generated/floorlink/v1/floor_link.js';
import type { Link, ToRelay, ToWorker } from '../messages.js';
import { LINK_TIMEOUT, LINK_VERSION } from '../timing.js';

export type LinkedRelay = Hello & { trunk: Address };

/** What the protocol needs of the worker. An answer may come later, or never. */
export interface WorkerHost {
  status(): Pick<Heartbeat, 'workerId' | 'serving' | 'leaving' | 'aliveInterval'>;
  onHello(relay: LinkedRelay): void;
  /** `batch.sentAt` is on this worker's clock. */
  serve(
    relay: LinkedRelay,
    batch: Batch,
    answer: (settled: Pick<Settled, 'outcome' | 'version'>) => void,
  ): void;
  list(relay: LinkedRelay, request: InventoryRequest, answer: (calls: Inventory['calls']) => void): void;
  lease(request: LeaseRequest, answer: (lease: Omit<Lease, 'id'>) => void): void;
  register(relay: LinkedRelay, load: Load, done: () => void): void;
  /** Starts or stops passing on what other workers send the relay through Redis. */
  setHome(relay: LinkedRelay, home: boolean, done: () => void): void;
  onReply(reply: Reply): void;
}

const REGISTER_INTERVAL = 400;
const GIVE_UP_AFTER = 5000;

/** The worker's end of one link. It does no I/O and reads no clock: `now` is the worker's monotonic time. */
export class WorkerEnd {
  relay?: LinkedRelay;
  private home = false;
  private listed = false;
  private heardAt: number;
  /** When the latest Load left the relay. One that was long on its way says nothing about now. */
  private aliveAt = -Infinity;
  private registered?: { at: number; drainingSince?: number };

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
    const value = { ...this.host.status(), linkVersion: LINK_VERSION, now, listed: this.listed, lagging };
    this.link.send({ $case: 'heartbeat', value });
  }

  /** Redis has been away, or its messages have. */
  recover(): void {
    this.registered = undefined;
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
        return host.serve(relay, message.value, ({ outcome, version }) =>
          link.send({ $case: 'settled', value: { id, callId, outcome, version } }),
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
        return this.onLoad(relay, message.value, now);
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

  private onLoad(relay: LinkedRelay, load: Load, now: number): void {
    const { home, drainingSince, sentAt } = load;
    this.aliveAt = Math.max(this.aliveAt, sentAt);
    if (home !== this.home) {
      this.home = home;
      // Between two homes, nobody listens for the relay.
      this.host.setHome(relay, home, () => home && this.recover());
    }
    const { registered } = this;
    const due =
      !registered || registered.drainingSince !== drainingSince || now - registered.at >= REGISTER_INTERVAL;
    if (!home || !due || !this.isLive(now)) return;
    this.registered = { at: now, drainingSince };
    this.host.register(relay, load, () => (this.listed = true));
  }
}
