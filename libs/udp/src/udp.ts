export interface Address {
  host: string;
  port: number;
}

/** The packet is valid only during the call: copy what is kept. */
export type PacketHandler = (packet: Buffer, host: string, port: number) => void;

/** Sends are best effort and never throw. The packet must not be changed afterwards. */
export interface UdpSocket {
  readonly port: number;
  send(packet: Buffer, to: Address): void;
  /** Safe to call twice. */
  close(): void;
}

export interface Route {
  socket: UdpSocket;
  to: Address;
}

/** Sends one packet along many routes. Those whose socket has closed are left out. */
export type FanOut = (packet: Buffer) => void;

/** The trunk carries the voice of many calls, so it needs a larger buffer. */
export type Traffic = 'voice' | 'trunk' | 'control';

export const TRUNK_BUFFER = 4 * 1024 * 1024;

export interface Udp {
  readonly name: string;
  /** Throws the system's error, such as EADDRINUSE. */
  open(local: Address, traffic: Traffic, onPacket: PacketHandler): UdpSocket;
  fanOut(routes: Route[]): FanOut;
}
