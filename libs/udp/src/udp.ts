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
  send(packet: Buffer, to: Address): void;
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

/** The trunk carries the voice of many calls, so it needs a larger buffer. */
export type Traffic = 'voice' | 'trunk' | 'control';

export const TRUNK_BUFFER = 4 * 1024 * 1024;

export interface Udp {
  readonly name: string;
  /** Throws the system's error, such as EADDRINUSE. */
  open(local: Address, traffic: Traffic, onPacket: PacketHandler): UdpSocket;
  fanOut(routes: Route[]): FanOut;
}
