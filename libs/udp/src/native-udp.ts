import { type Addon, ARRIVAL, type Engine } from './addon.js';
import {
  type Address,
  checkBuffers,
  type FanOut,
  LARGE_BUFFER,
  type PacketHandler,
  type Route,
  type Shortcut,
  type Traffic,
  type Troubles,
  type Udp,
  type UdpSocket,
} from './udp.js';

export interface NativeOptions extends Troubles {
  ioUring: boolean;
  dscp: Record<Traffic, number>;
}

const CLOSED = -1;
const HOST_WORDS = ARRIVAL.words - ARRIVAL.host;

class NativeSocket implements UdpSocket {
  shortcut?: Shortcut;
  /** The latest sender. Most sockets only ever have one. */
  sender = '';

  constructor(
    public fd: number,
    /** A descriptor can pass to a new socket in the middle of a batch, which holds nothing for that socket. */
    readonly openedInBatch: number,
    readonly onPacket: PacketHandler,
    private readonly engine: Engine,
    private readonly troubles: Troubles,
    private readonly onClose: () => void,
  ) {}

  get port(): number {
    return this.engine.portOf(this.fd);
  }

  send(packet: Buffer, to: Address, onUnsent?: () => void): void {
    if (this.fd !== CLOSED && !this.engine.send(packet, this.fd, to.host, to.port)) onUnsent?.();
  }

  enlarge(size = LARGE_BUFFER): void {
    const set = (forSending: boolean) => this.engine.setBuffer(this.fd, forSending, size);
    checkBuffers(size, set(false), set(true), this.troubles);
  }

  sendMulticast(ttl: number, via?: { name: string }): void {
    this.engine.setMulticast(this.fd, ttl, via?.name ?? '');
  }

  close(): void {
    if (this.fd === CLOSED) return;
    this.engine.close(this.fd);
    this.fd = CLOSED;
    this.onClose();
  }
}

const descriptorOf = ({ socket }: Route) => (socket instanceof NativeSocket ? socket.fd : CLOSED);

class NativeFanOut implements FanOut {
  readonly size: number;
  private readonly table: Buffer;
  private closingsSeen: number;

  constructor(
    private readonly routes: Route[],
    routeSize: number,
    private readonly engine: Engine,
    private readonly closings: { count: number },
    private readonly onQueued: () => void,
  ) {
    this.size = routes.length;
    this.table = Buffer.allocUnsafe(routes.length * routeSize);
    this.closingsSeen = closings.count;
    this.writeTable();
  }

  send(packet: Buffer): void {
    if (this.closingsSeen !== this.closings.count) {
      this.closingsSeen = this.closings.count;
      // A closed socket's descriptor may be another call's by now.
      if (this.routes.some((route) => descriptorOf(route) === CLOSED)) this.writeTable();
    }
    this.engine.sendAll(packet, this.table);
    this.onQueued();
  }

  private writeTable(): void {
    this.routes.forEach((route, index) =>
      this.engine.writeRoute(this.table, index, descriptorOf(route), route.to.host, route.to.port),
    );
  }
}

/** Sockets of the addon: one crossing into JavaScript for a batch of packets, and one out for a fan-out. */
export class NativeUdp implements Udp {
  readonly name: string;
  private readonly engine: Engine;
  private readonly memory: Buffer;
  private readonly arrivals: Int32Array;
  /** Each slot's latest view. Voice packets are mostly of one size, so it usually serves again. */
  private readonly views: Buffer[] = [];
  /** By descriptor. */
  private readonly sockets: (NativeSocket | undefined)[] = [];
  /** For each descriptor, its latest sender as an arrival has it. */
  private readonly senderWords: number[] = [];
  private readonly closings = { count: 0 };
  private batch = 0;
  private inBatch = false;

  constructor(
    private readonly addon: Addon,
    private readonly options: NativeOptions,
  ) {
    const { slots, slotSize } = addon;
    this.memory = Buffer.alloc(slots * (slotSize + ARRIVAL.words * Int32Array.BYTES_PER_ELEMENT));
    this.arrivals = new Int32Array(this.memory.buffer, slots * slotSize);
    this.engine = addon.start(this.memory, options.ioUring, (filled) => {
      this.inBatch = true;
      try {
        this.deliver(filled);
      } finally {
        this.inBatch = false;
        this.flush();
      }
    });
    this.name = this.engine.hasRing ? 'native with io_uring' : 'native';
  }

  open({ host, port }: Address, traffic: Traffic, onPacket: PacketHandler): UdpSocket {
    const fd = this.engine.open(host, port, this.options.dscp[traffic]);
    while (this.senderWords.length < (fd + 1) * HOST_WORDS) this.senderWords.push(0);
    const socket = new NativeSocket(fd, this.batch, onPacket, this.engine, this.options, () => {
      this.sockets[fd] = undefined;
      this.closings.count++;
    });
    if (traffic === 'trunk') socket.enlarge();
    return (this.sockets[fd] = socket);
  }

  fanOut(routes: Route[]): FanOut {
    // One system call takes all the packets in a row that leave by one socket.
    const bySocket = routes.toSorted((a, b) => descriptorOf(a) - descriptorOf(b));
    return new NativeFanOut(bySocket, this.addon.routeSize, this.engine, this.closings, this.flush);
  }

  private readonly flush = (): void => {
    const refused = this.inBatch ? 0 : this.engine.flush();
    if (refused > 0) this.options.onUnsent?.(refused);
  };

  private deliver(filled: number): void {
    const { arrivals } = this;
    const batch = ++this.batch;
    for (let slot = 0, at = 0; slot < filled; slot++, at += ARRIVAL.words) {
      const fd = arrivals[at + ARRIVAL.fd] ?? 0;
      const socket = this.sockets[fd];
      if (!socket || socket.openedInBatch === batch) continue;
      if (this.isNewSender(at, fd) || !socket.sender) socket.sender = this.engine.senderOf(slot);
      const packet = this.viewOf(slot, arrivals[at + ARRIVAL.size] ?? 0);
      const port = arrivals[at + ARRIVAL.port] ?? 0;
      if (!socket.shortcut?.take(packet, socket.sender, port)) socket.onPacket(packet, socket.sender, port);
    }
  }

  private viewOf(slot: number, size: number): Buffer {
    const view = this.views[slot];
    if (view?.length === size) return view;
    const start = slot * this.addon.slotSize;
    return (this.views[slot] = this.memory.subarray(start, start + size));
  }

  private isNewSender(arrival: number, fd: number): boolean {
    let changed = false;
    for (let index = 0; index < HOST_WORDS; index++) {
      const word = this.arrivals[arrival + ARRIVAL.host + index] ?? 0;
      changed ||= this.senderWords[fd * HOST_WORDS + index] !== word;
      this.senderWords[fd * HOST_WORDS + index] = word;
    }
    return changed;
  }
}
