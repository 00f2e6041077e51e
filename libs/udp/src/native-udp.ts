import { type Addon, ARRIVAL, type Engine } from './addon.js';
import {
  type Address,
  type FanOut,
  type PacketHandler,
  type Route,
  type Traffic,
  TRUNK_BUFFER,
  type Udp,
  type UdpSocket,
} from './udp.js';

export interface NativeOptions {
  ioUring: boolean;
  dscp: Record<Traffic, number>;
}

const CLOSED = -1;
const HOST_WORDS = ARRIVAL.words - ARRIVAL.host;

class NativeSocket implements UdpSocket {
  /** The latest sender, as text and as an arrival has it. Most sockets only ever have one. */
  sender = '';
  readonly senderWords = new Array<number>(HOST_WORDS).fill(0);

  constructor(
    public fd: number,
    readonly onPacket: PacketHandler,
    private readonly engine: Engine,
    private readonly onClose: () => void,
  ) {}

  get port(): number {
    return this.engine.portOf(this.fd);
  }

  send(packet: Buffer, to: Address): void {
    if (this.fd !== CLOSED) this.engine.send(packet, this.fd, to.host, to.port);
  }

  close(): void {
    if (this.fd === CLOSED) return;
    this.engine.close(this.fd);
    this.fd = CLOSED;
    this.onClose();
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
  /** By an ID of their own, since a descriptor can pass to a new socket in the middle of a batch. */
  private readonly sockets = new Map<number, NativeSocket>();
  private lastId = 0;
  private closings = 0;

  constructor(
    private readonly addon: Addon,
    private readonly options: NativeOptions,
  ) {
    const { slots, slotSize } = addon;
    this.memory = Buffer.alloc(slots * (slotSize + ARRIVAL.words * Int32Array.BYTES_PER_ELEMENT));
    this.arrivals = new Int32Array(this.memory.buffer, slots * slotSize);
    this.engine = addon.start(this.memory, options.ioUring, (filled) => this.deliver(filled));
    this.name = this.engine.hasRing ? 'native with io_uring' : 'native';
  }

  open({ host, port }: Address, traffic: Traffic, onPacket: PacketHandler): UdpSocket {
    do this.lastId = (this.lastId + 1) % 2 ** 30;
    while (this.sockets.has(this.lastId));
    const id = this.lastId;
    const bufferSize = traffic === 'trunk' ? TRUNK_BUFFER : 0;
    const fd = this.engine.open(id, host, port, this.options.dscp[traffic], bufferSize);
    const socket = new NativeSocket(fd, onPacket, this.engine, () => {
      this.sockets.delete(id);
      this.closings++;
    });
    this.sockets.set(id, socket);
    return socket;
  }

  fanOut(routes: Route[]): FanOut {
    const { engine } = this;
    const table = Buffer.allocUnsafe(routes.length * this.addon.routeSize);
    const sockets = routes.map(({ socket }) => (socket instanceof NativeSocket ? socket : undefined));
    const writeTable = () =>
      routes.forEach(({ to }, index) =>
        engine.writeRoute(table, index, sockets[index]?.fd ?? CLOSED, to.host, to.port),
      );
    writeTable();
    let { closings } = this;
    return (packet) => {
      // A closed socket's descriptor may be another call's by now.
      if (closings !== this.closings && sockets.some((socket) => socket?.fd === CLOSED)) writeTable();
      closings = this.closings;
      engine.sendAll(packet, table);
    };
  }

  private deliver(filled: number): void {
    const { arrivals } = this;
    for (let slot = 0, at = 0; slot < filled; slot++, at += ARRIVAL.words) {
      const socket = this.sockets.get(arrivals[at + ARRIVAL.socketId] ?? 0);
      socket?.onPacket(
        this.viewOf(slot, arrivals[at + ARRIVAL.size] ?? 0),
        this.senderOf(slot, socket),
        arrivals[at + ARRIVAL.port] ?? 0,
      );
    }
  }

  private viewOf(slot: number, size: number): Buffer {
    const view = this.views[slot];
    if (view?.length === size) return view;
    const start = slot * this.addon.slotSize;
    return (this.views[slot] = this.memory.subarray(start, start + size));
  }

  private senderOf(slot: number, socket: NativeSocket): string {
    for (let index = 0; index < HOST_WORDS; index++) {
      const word = this.arrivals[slot * ARRIVAL.words + ARRIVAL.host + index] ?? 0;
      if (socket.senderWords[index] !== word) socket.sender = '';
      socket.senderWords[index] = word;
    }
    return (socket.sender ||= this.engine.senderOf(slot));
  }
}
