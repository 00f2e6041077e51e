import ipaddr from 'ipaddr.js';
import type { Latches, Leg as LegSpec } from '#link';
import { addressRange, isWildcard } from '#settings';
import type { Address } from '#udp';
import { type Marks, senderAt } from './claim.js';
import type { LegContext } from './leg-context.js';
import { type Arrival, isPlausible, isSource } from './latch/evidence.js';
import { createLatch, destinationsOf, learntOf, receive, signal } from './latch/latch.js';
import { type Channel, CHANNELS, type Expectation, heldAt, type Latch, sameAddress } from './latch/state.js';

function addressesIn(given: Partial<Latches> = {}): Partial<Record<Channel, Address>> {
  return Object.fromEntries(
    CHANNELS.flatMap((channel) => {
      const address = given[channel];
      return address && !isWildcard(address.host) ? [[channel, senderAt(address.host, address.port)]] : [];
    }),
  );
}

function expectationOf(spec: LegSpec, strict: boolean): Expectation {
  const { remote, signallingSource, mediaSources, ssrcs, asymmetric } = spec;
  return {
    declared: addressesIn(remote),
    sources: [signallingSource, ...mediaSources].filter(Boolean).map(addressRange),
    rtcpMux: remote?.rtcpMux ?? false,
    ssrcs,
    asymmetric,
    strict,
  };
}

/** Runs one leg's latch, within the relay's rules on where it may send. */
export class LegAddresses {
  /** Empty while there is nowhere that the relay may send. */
  readonly targets: Record<Channel, Address[]> = { rtp: [], rtcp: [], floor: [] };
  private latch: Latch;

  constructor(
    spec: LegSpec,
    private readonly context: LegContext,
    private readonly owner: { onLatch(): void; onNewMarks(): void },
  ) {
    const expected = expectationOf(spec, context.settings.relayStrictLatch);
    this.latch = createLatch(expected, addressesIn(spec.latches), performance.now());
  }

  /** While it is, a packet from the latched address changes nothing that matters. */
  get voiceIsLatched(): boolean {
    return this.latch.ports.rtp.state === 'latched';
  }

  /** The client seems to be behind a NAT, through which no voice will pass until it has sent something. */
  get voiceAwaitsNat(): boolean {
    const { expected, ports } = this.latch;
    const host = expected.declared.rtp?.host;
    if (ports.rtp.state !== 'waiting' || expected.asymmetric || host === undefined) return false;
    const isPublic = ipaddr.parse(host).range() === 'unicast';
    return !isPublic && expected.sources.length > 0 && !isSource(expected, host);
  }

  get marks(): Marks {
    const { ports, expected, ssrcs } = this.latch;
    return {
      latched: CHANNELS.flatMap((channel) => heldAt(ports[channel]) ?? []),
      ssrcs: [...expected.ssrcs, ...ssrcs],
    };
  }

  /** What has been learnt, unless just that is stored. */
  unsaved(stored: Latches | undefined): { latches: Latches; ssrcs: number[] } | undefined {
    const latches = learntOf(this.latch);
    const before = addressesIn(stored);
    if (CHANNELS.every((channel) => sameAddress(latches[channel], before[channel]))) return undefined;
    return { latches, ssrcs: [...this.latch.ssrcs] };
  }

  update(spec: LegSpec, reinvited: boolean): void {
    const expected = expectationOf(spec, this.context.settings.relayStrictLatch);
    this.latch = signal(this.latch, expected, reinvited, performance.now());
    this.retarget();
  }

  report(channel: Channel) {
    const objections = destinationsOf(this.latch, channel).map(({ host, port }) =>
      this.context.policy.objection(host, port),
    );
    const latched = heldAt(this.latch.ports[channel]);
    return { latched, destinations: this.targets[channel], objection: objections.find(Boolean) ?? '' };
  }

  isLatchedTo(channel: Channel, from: Address): boolean {
    return sameAddress(heldAt(this.latch.ports[channel]), from);
  }

  isPlausible(channel: Channel, { host }: Address): boolean {
    return !host.includes('%') && isPlausible(this.latch, channel, host);
  }

  /** Whether a valid packet is the participant's. */
  admits(arrival: Arrival, now: number): boolean {
    const { channel, from } = arrival;
    const known = this.isLatchedTo(channel, from);
    if (!known && this.context.policy.objection(from.host, from.port)) return false;
    const before = this.latch;
    const next = receive(before, arrival, now);
    if (!next) return false;
    this.latch = next;
    if (next !== before && (!known || next.ports[channel].state !== before.ports[channel].state)) {
      this.retarget();
      this.owner.onLatch();
    }
    if (!known || next.ssrcs !== before.ssrcs) this.owner.onNewMarks();
    return true;
  }

  private retarget(): void {
    for (const channel of CHANNELS) {
      const destinations = destinationsOf(this.latch, channel);
      this.targets[channel] = destinations.filter(
        ({ host, port }) => !this.context.policy.objection(host, port),
      );
    }
  }
}
