import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { packagePath } from '#settings';

/** The words of one arrival, as in native/receiver.h. The host's five words only tell senders apart. */
export const ARRIVAL = { fd: 0, size: 1, port: 2, host: 3, words: 8 } as const;

/** Sockets behind one epoll handle. */
export interface Engine {
  readonly hasRing: boolean;
  /** Returns the file descriptor. A buffer size of 0 keeps the system's. */
  open(host: string, port: number, dscp: number, bufferSize: number): number;
  close(fd: number): void;
  portOf(fd: number): number;
  senderOf(slot: number): string;
  writeRoute(table: Buffer, index: number, fd: number, host: string, port: number): void;
  send(packet: Buffer, fd: number, host: string, port: number): void;
  sendAll(packet: Buffer, table: Buffer): void;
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
