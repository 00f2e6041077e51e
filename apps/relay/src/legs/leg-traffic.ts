import type { DropReport } from '#link';
import type { Address } from '#udp';
import { drop, type DropReason } from '../foundation/relay-metrics.js';

/** Longer than the gap between two packets of a burst, silence descriptors included. */
const PAUSE = 500;

export interface Stranger {
  from: Address;
  at: number;
}

export class PortTraffic {
  received = 0;
  sent = 0;
  heardAt?: number;
  stranger?: Stranger;

  report(now: number, suspect?: Stranger) {
    const { received, sent, heardAt, stranger = suspect } = this;
    const heardAgo = heardAt === undefined ? undefined : now - heardAt;
    return { received, sent, heardAgo, stranger: stranger?.from, strangerAgo: now - (stranger?.at ?? now) };
  }
}

/** What has crossed one leg's ports. Voice is added in bulk, by the shortcut and the plan that it went through. */
export class LegTraffic {
  readonly since = performance.now();
  readonly rtp = new PortTraffic();
  readonly rtcp = new PortTraffic();
  readonly floor = new PortTraffic();
  private drops?: Map<DropReason, { packets: number; spell: number; at: number }>;

  /** Counts it for the relay as well. */
  drop(reason: DropReason): void {
    drop(reason);
    this.addDrops(reason, 1, performance.now());
  }

  dropStranger(port: PortTraffic, from: Address): void {
    port.stranger = { from, at: performance.now() };
    this.drop('stranger');
  }

  addDrops(reason: DropReason, packets: number, at: number): void {
    this.drops ??= new Map();
    const count = this.drops.get(reason) ?? { packets: 0, spell: 0, at };
    count.packets += packets;
    count.spell = packets + (at - count.at < PAUSE ? count.spell : 0);
    count.at = at;
    this.drops.set(reason, count);
  }

  reportDrops(now: number): DropReport[] {
    return [...(this.drops ?? [])].map(([reason, { at, ...count }]) => ({ reason, ...count, ago: now - at }));
  }
}
