import ipaddr from 'ipaddr.js';
import type { Whereabouts } from '#link';
import { type AddressRange, addressRange, isWildcard } from '#settings';
import type { Address } from '#udp';
import { isFiller } from './latch/evidence.js';

/** What tells a leg's packets from those of others on its ports. */
export interface Claim {
  readonly callId: string;
  /** The hosts and ports that its SDP names or that it has latched to, as `addressKey` spells them. */
  readonly addresses: readonly string[];
  /** Every host that it may be heard from. There are none for an invitee of which nothing is known. */
  readonly hosts: readonly AddressRange[];
  /** Those on which it may use any port, as behind a NAT. Only the host tells its first packet from another's. */
  readonly wholeHosts: readonly AddressRange[];
  readonly ssrcs: readonly number[];
  /** Of its SRTCP key. */
  readonly mki?: Buffer;
}

/** What a leg knows beyond its whereabouts. */
export interface Marks {
  latched: Address[];
  ssrcs: number[];
  mki?: Buffer;
}

/** The system may spell an IPv6 address differently from the worker. One with a zone is in no SDP. */
export function senderAt(host: string, port: number): Address {
  return { host: host.includes(':') && !host.includes('%') ? ipaddr.process(host).toString() : host, port };
}

export const addressKey = ({ host, port }: Address): string => `${host} ${port}`;

export function rangesMeet([one, oneBits]: AddressRange, [other, otherBits]: AddressRange): boolean {
  return one.kind() === other.kind() && one.match(other, Math.min(oneBits, otherBits));
}

const anyMeet = (ones: readonly AddressRange[], others: readonly AddressRange[]) =>
  ones.some((one) => others.some((other) => rangesMeet(one, other)));

const rangesOf = (texts: string[]) => [...new Set(texts)].filter(Boolean).map(addressRange);

/** Where a client's packets come from if they do not come from the very ports in its SDP. */
function wholeHostsOf(named: AddressRange[], sources: AddressRange[], given: Whereabouts): AddressRange[] {
  if (given.asymmetric) return [...named, ...sources];
  if (named.length === 0 || anyMeet(named, sources)) return [];
  // A public address beside another signalling source is a server's media gateway, or a client's behind a proxy.
  const isPublic = named.every(([address]) => address.range() === 'unicast');
  return isPublic && given.mediaSources.length === 0 ? [] : sources;
}

export function claimOf(callId: string, given: Whereabouts, marks?: Marks): Claim {
  const { latched = [], ssrcs = [], mki } = marks ?? {};
  const declared = given.declared.flatMap(({ host, port }) => (isWildcard(host) ? [] : senderAt(host, port)));
  const named = declared.map(({ host }) => host);
  const sources = [given.signallingSource, ...given.mediaSources];
  return {
    callId,
    addresses: [...new Set([...declared, ...latched].map(addressKey))],
    hosts: rangesOf([...named, ...sources, ...latched.map(({ host }) => host)]),
    wholeHosts: wholeHostsOf(rangesOf(named), rangesOf(sources), given),
    ssrcs: ssrcs.filter((ssrc) => !isFiller(ssrc)),
    mki,
  };
}

/** Its packets could come from anywhere. */
export const isBlank = ({ hosts }: Claim): boolean => hosts.length === 0;

const hides = (one: Claim, other: Claim) =>
  anyMeet(one.hosts, other.wholeHosts) ||
  // Radios behind different NATs may well have the same private address.
  (other.wholeHosts.length === 0 && other.addresses.some((address) => one.addresses.includes(address)));

/** On the same ports, one of the two could never be recognised. */
export const clash = (one: Claim, other: Claim): boolean => hides(one, other) || hides(other, one);

/** On the same ports, one of the two would be recognised later, or by fewer signs, than on its own. */
export function overlap(one: Claim, other: Claim): boolean {
  if (isBlank(one) || isBlank(other)) return one.wholeHosts.length + other.wholeHosts.length > 0;
  return anyMeet(one.hosts, other.hosts);
}
