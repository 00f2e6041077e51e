import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { packagePath } from '#settings';

/** The words of one arrival, as in native/receiver.h. The host's five words only tell senders apart. */
export const ARRIVAL = { fd: 0, size: 1, port: 2, host: 3, words: 8 } as const;

/** Sockets behind one epoll handle. */
export interface Engine {
  readonly hasRing: boolean;
  /** Returns the file descriptor. */
  open(host: string, port: number, dscp: number): number;
  /** Returns the size that the socket then reports. */
  setBuffer(fd: number, forSending: boolean, size: number): number;
  /** Without an interface's name, the routes decide. */
  setMulticast(fd: number, ttl: number, via: string): void;
  close(fd: number): void;
  portOf(fd: number): number;
  senderOf(slot: number): string;
  writeRoute(table: Buffer, index: number, fd: number, host: string, port: number): void;
  /** Returns whether the system took it. */
  send(packet: Buffer, fd: number, host: string, port: number): boolean;
  /** A packet that is still in its slot may wait for `flush`, and leave with the rest of its batch. */
  sendAll(packet: Buffer, table: Buffer): void;
  /** Returns how many packets of `sendAll` the system has refused since the last call. */
  flush(): number;
}

export interface Addon {
  readonly slots: number;
  readonly slotSize: number;
  readonly routeSize: number;
  /** `memory` holds the slots, and then an arrival for each. The engine lasts as long as the process. */
  start(memory: Buffer, useRing: boolean, onBatch: (filled: number) => void): Engine;
}

export function loadAddon(): Addon {
  const path = packagePath('dist/native/udp.node');
  if (!existsSync(path))
    throw new Error(
      `it is not built: run "node ${packagePath('native/build.js')}" with a C compiler installed`,
    );
  return createRequire(import.meta.url)(path) as Addon;
}
