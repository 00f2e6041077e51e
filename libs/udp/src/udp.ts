export interface Address {
  host: string;
  port: number;
}

/** The packet is valid only during the call: copy what is kept. */
export type PacketHandler = (packet: Buffer, host: string, port: number) => void;

/** Sees a socket's packets before its handler does. */
export interface Shortcut {
  /** Returns false to leave the packet to the handler. */
  take(packet: Buffer, host: string, port: number): boolean;
}

/** Sends are best effort and never throw. The packet must not be changed afterwards. */
export interface UdpSocket {
  readonly port: number;
  shortcut?: Shortcut;
  /** `onUnsent` is called, in this turn of the event loop, if the system refuses the packet. */
  send(packet: Buffer, to: Address, onUnsent?: () => void): void;
  /** Gives it the large buffers of a socket that serves many. */
  enlarge?(size?: number): void;
  /** Sets how far its multicast goes, and by which interface. Throws the system's error. */
  sendMulticast?(ttl: number, via?: { name: string; address: string }): void;
  /** Safe to call twice. */
  close(): void;
}

export interface Route {
  socket: UdpSocket;
  to: Address;
}

/** Sends one packet along many routes. Those whose socket has closed are left out. */
export interface FanOut {
  /** The number of routes. */
  readonly size: number;
  send(packet: Buffer): void;
}

/** The trunk carries the voice of many calls, so it has large buffers from the start. */
export type Traffic = 'voice' | 'trunk' | 'control';

export const LARGE_BUFFER = 4 * 1024 * 1024;

/** What the system does not do as it was asked. */
export interface Troubles {
  /** A large buffer has only this many octets. */
  onCappedBuffer?: (direction: 'receive' | 'send', size: number) => void;
  /** This many packets of fan-outs were refused. */
  onUnsent?: (count: number) => void;
}

/** Takes the sizes as a socket reports them. Linux doubles what it grants, to allow for its own records. */
export function checkBuffers(
  wanted: number,
  receive: number,
  send: number,
  { onCappedBuffer }: Troubles,
): void {
  const factor = process.platform === 'linux' ? 2 : 1;
  if (receive / factor < wanted) onCappedBuffer?.('receive', receive / factor);
  if (send / factor < wanted) onCappedBuffer?.('send', send / factor);
}

export interface Udp {
  readonly name: string;
  /** Throws the system's error, such as EADDRINUSE. */
  open(local: Address, traffic: Traffic, onPacket: PacketHandler): UdpSocket;
  fanOut(routes: Route[]): FanOut;
}
