import type { Ports } from '#link';
import { isLoopback, type RelaySettings } from '#settings';
import { log } from '#telemetry';
import type { Address, Udp } from '#udp';
import { type Claim, isBlank } from './claim.js';
import { CHANNELS } from './latch/state.js';
import { FILES_BESIDE_LEGS, openFilesLimit } from './open-files.js';
import { portOf, PortSet, type Seat } from './port-set.js';
import { clashesOn, isClearFor, setsOfLastResort, setsToShare } from './sharing.js';

export class NoPortsError extends Error {}

/** Longer than a worker can take from reserving to committing. */
const RESERVATION_LIFETIME = 10_000;
const FORGETTING_INTERVAL = 5000;

const keyOf = (host: string, { rtp }: Ports) => `${host} ${rtp}`;
const whereIs = ({ wholeHosts, hosts }: Claim) =>
  (wholeHosts.length > 0 ? wholeHosts : hosts).map(([address]) => address.toString()).join(' or ');

/**
 * The relay's UDP ports. Six in a row make two sets: RTP, RTCP, RTP, RTCP, floor, floor. A leg has a set to itself
 * while there are any, and then shares one with legs that it can be told from.
 */
export class PortPool {
  /** In legs. */
  readonly capacity: number;
  /** How many ports it can have bound at once. */
  readonly portCapacity: number;
  private readonly base: number;
  private readonly setsInRange: number;
  /** Those that are bound, or that remember a leg. */
  private readonly sets = new Map<string, PortSet>();
  private readonly bound = new Set<PortSet>();
  /** For each bound port, in how many address families. */
  private readonly held = new Map<number, number>();
  private readonly seats = new Map<string, Seat>();
  private readonly reservedUntil = new Map<string, number>();
  /** By leg: loopback ports of the range that it sends to. Binding one would aim the relay at itself. */
  private readonly spared = new Map<string, number[]>();
  /** Sets are taken in rotation, so that a departed client's late packets find no new leg. */
  private nextSet = 0;
  private forgetAt = 0;

  /** `isComplete` says whether all the legs that an earlier process had on these ports have been claimed. */
  constructor(
    private readonly settings: RelaySettings,
    private readonly udp: Udp,
    private readonly isComplete = () => true,
    private readonly openFiles = openFilesLimit(),
  ) {
    const { first, last } = settings.relayPorts;
    this.base = first + 2 - (first % 2);
    this.setsInRange = 2 * Math.floor((last + 1 - this.base) / 6);
    this.portCapacity = 3 * Math.min(this.setsInRange, this.mostBound);
    this.capacity = this.portCapacity > 0 ? settings.relayMaxLegs : 0;
    if (this.mostBound >= this.setsInRange) return;
    log.warn(
      { limit: openFiles, needed: 3 * this.setsInRange + FILES_BESIDE_LEGS, ports: this.portCapacity },
      'the limit on open files is too low for FLOOR_RELAY_PORTS, so legs will share fewer ports',
    );
  }

  get legCount(): number {
    return this.seats.size;
  }

  get portsInUse(): number {
    return this.held.size;
  }

  holds(port: number): boolean {
    return this.held.has(port) || port === this.settings.relayPorts.first;
  }

  get(legId: string): Seat | undefined {
    return this.seats.get(legId);
  }

  spare(legId: string, destinations: Address[]): void {
    const { first, last } = this.settings.relayPorts;
    const ports = destinations.flatMap((to) =>
      to.port >= first && to.port <= last && isLoopback(to.host) ? to.port : [],
    );
    if (ports.length > 0) this.spared.set(legId, ports);
    else this.spared.delete(legId);
  }

  reserve(legId: string, ipv6: boolean, claim: Claim): Seat {
    if (this.legCount >= this.capacity)
      throw new NoPortsError(`has ${this.legCount} legs already (FLOOR_RELAY_MAX_LEGS)`);
    const host = this.hostOf(ipv6);
    for (const set of this.setsFor(host, claim)) {
      try {
        const seat = this.seat(legId, set);
        seat.stake(claim);
        this.reservedUntil.set(legId, performance.now() + RESERVATION_LIFETIME);
        return seat;
      } catch (error) {
        const { code = 'unknown' } = error as NodeJS.ErrnoException;
        if (code !== 'EADDRINUSE') throw new NoPortsError(`cannot open a socket (${code})`, { cause: error });
      }
    }
    const { first, last } = this.settings.relayPorts;
    const limit = this.bound.size < this.mostBound ? 'FLOOR_RELAY_PORTS' : 'its limit on open files';
    const why = `, and this participant cannot be told apart from those at ${whereIs(claim)} on any that are in use`;
    const full = `has no free ports in ${first}-${last} (${limit})`;
    throw new NoPortsError(this.boundOn(host).length > 0 ? full + why : full);
  }

  /** For a leg that is about to have another claim. Throws if it could not then keep its ports. */
  recheck(seat: Seat, claim: Claim): void {
    if (clashesOn(seat.set, claim, seat)) {
      throw new NoPortsError(
        `has another participant at ${whereIs(claim)} on this one's ports, and the two cannot be told apart: ` +
          'repeat the addresses with sdp_offer or want_offer, to get other ports',
      );
    }
    // It keeps others away until the commit comes.
    if (!isBlank(claim)) seat.set.claims.remember(seat, claim, performance.now());
  }

  /** The reserved seat, or a new one on the same ports after a restart. Throws if those cannot be bound. */
  claim(legId: string, ports: Ports, ipv6: boolean): Seat {
    this.reservedUntil.delete(legId);
    return this.seats.get(legId) ?? this.seat(legId, this.setAt(this.hostOf(ipv6), ports));
  }

  unreserve(legId: string): void {
    if (this.reservedUntil.delete(legId)) this.free(legId);
  }

  expire(now: number): void {
    for (const [legId, until] of this.reservedUntil) if (now >= until) this.unreserve(legId);
    if (now < this.forgetAt) return;
    this.forgetAt = now + FORGETTING_INTERVAL;
    for (const [key, { claims, seats }] of this.sets) {
      claims.forgetOld(now);
      if (seats === 0 && claims.isEmpty) this.sets.delete(key);
    }
  }

  free(legId: string): void {
    const seat = this.seats.get(legId);
    if (!seat) return;
    this.seats.delete(legId);
    this.spared.delete(legId);
    seat.set.unseat(seat);
    if (seat.set.seats > 0) return;
    this.bound.delete(seat.set);
    this.countHeld(seat.set, -1);
  }

  private get mostBound(): number {
    return Math.max(0, Math.floor((this.openFiles - FILES_BESIDE_LEGS) / 3));
  }

  private hostOf(ipv6: boolean): string {
    const host = this.settings.interfaces.find((local) => local.ipv6 === ipv6)?.bind;
    if (host === undefined) throw new Error(`The relay has no IPv${ipv6 ? 6 : 4} address`);
    return host;
  }

  private boundOn(host: string): PortSet[] {
    return [...this.bound].filter((set) => set.host === host);
  }

  /** Best first. */
  private *setsFor(host: string, claim: Claim): Generator<PortSet> {
    for (const set of this.vacantSets(host)) if (isClearFor(set, claim)) yield set;
    yield* setsToShare(this.boundOn(host), claim);
    yield* this.vacantSets(host);
    yield* setsOfLastResort(this.boundOn(host), claim);
  }

  private *vacantSets(host: string): Generator<PortSet> {
    let spared: Set<number> | undefined;
    for (let tried = 0; tried < this.setsInRange && this.bound.size < this.mostBound; tried++) {
      const index = this.nextSet;
      this.nextSet = (index + 1) % this.setsInRange;
      const block = this.base + 6 * Math.floor(index / 2);
      const set = this.setAt(host, { rtp: block + 2 * (index % 2), floor: block + 4 + (index % 2) });
      if (set.seats > 0) continue;
      const avoided = (spared ??= new Set([...this.spared.values()].flat()));
      if (!CHANNELS.some((channel) => avoided.has(portOf(set.ports, channel)))) yield set;
    }
  }

  private setAt(host: string, ports: Ports): PortSet {
    return this.sets.get(keyOf(host, ports)) ?? new PortSet(host, ports, this.udp, this.isComplete);
  }

  private seat(legId: string, set: PortSet): Seat {
    if (set.seats === 0 && this.bound.size >= this.mostBound)
      throw new Error(`The limit of ${this.openFiles} open files allows no more ports`);
    const seat = set.seat(legId);
    this.seats.set(legId, seat);
    if (set.seats > 1) return seat;
    this.sets.set(keyOf(set.host, set.ports), set);
    this.bound.add(set);
    this.countHeld(set, 1);
    return seat;
  }

  private countHeld({ ports }: PortSet, change: number): void {
    for (const port of CHANNELS.map((channel) => portOf(ports, channel))) {
      const count = (this.held.get(port) ?? 0) + change;
      if (count > 0) this.held.set(port, count);
      else this.held.delete(port);
    }
  }
}
