import ipaddr from 'ipaddr.js';
import type { Address } from '#udp';
import { type Channel, type Expectation, heldAt, type Latch, sameAddress } from './state.js';

/** A valid packet, as far as it says who sent it. */
export interface Arrival {
  channel: Channel;
  from: Address;
  /** 'content' is speech or a floor message. */
  kind: 'content' | 'report' | 'keep-alive';
  ssrc?: number;
  /** The SSRC is that of a grant which the participant holds. */
  granted?: boolean;
  /** It is new SRTCP from the client. */
  authentic?: boolean;
}

export type Evidence =
  | 'none'
  /** It comes from where the port is latched, or from where signalling lets an open port latch. */
  | 'address'
  /** It comes from the address before a re-INVITE: a late packet, or a client that a NAT keeps where it was. */
  | 'straggler'
  /** The latched address has stopped its keep-alives, and this is another port of the same host. */
  | 'silence'
  /** SRTCP, or the participant's SSRC from a host where it is expected. */
  | 'proof';

/** Two keep-alives at the usual 15 s (RFC 6263, section 7), and some slack. */
export const LAPSE_TIME = 35_000;
/** Packets closer than this are one burst, and show no habit. */
const SHORTEST_RHYTHM = 1000;

/** What stacks write where they have no SSRC. Anyone could guess it. */
export const isFiller = (ssrc: number): boolean => ssrc <= 1 || ssrc === 0xffffffff;

export function isSource({ sources }: Expectation, host: string): boolean {
  if (sources.length === 0) return false;
  const address = ipaddr.parse(host);
  return sources.some((range) => range[0].kind() === address.kind() && address.match(range));
}

function isExpected({ expected, provenHost }: Latch, channel: Channel, host: string): boolean {
  return host === expected.declared[channel]?.host || host === provenHost || isSource(expected, host);
}

/** Whether a packet from this host could be the participant's without SRTCP. */
export function isPlausible(latch: Latch, channel: Channel, host: string): boolean {
  return host === heldAt(latch.ports[channel])?.host || isExpected(latch, channel, host);
}

function bearsOwnSsrc({ expected, ssrcs }: Latch, { ssrc, granted = false }: Arrival): boolean {
  return (
    ssrc !== undefined &&
    !isFiller(ssrc) &&
    (granted || ssrcs.includes(ssrc) || expected.ssrcs.includes(ssrc))
  );
}

/** A report that a client's RTCP socket has sent to the wrong port. Voice and floor messages must not follow it. */
export function isStrayReport({ expected, ports }: Latch, { channel, from, kind }: Arrival): boolean {
  if (kind !== 'report' || channel === 'rtcp') return false;
  if (channel === 'rtp') return !expected.rtcpMux;
  // On the floor port a report may be a keep-alive.
  const isSocketOf = (each: Channel) =>
    sameAddress(expected.declared[each], from) || sameAddress(heldAt(ports[each]), from);
  return !isSocketOf('floor') && (isSocketOf('rtcp') || isSocketOf('rtp'));
}

/** Whether a NAT seems to have dropped the latched port, and this packet could come from the one in its place. */
function followsLapse(
  { expected, ports, ssrcs }: Latch,
  { channel, from, ssrc }: Arrival,
  now: number,
): boolean {
  const port = ports[channel];
  if (
    port.state !== 'latched' ||
    port.at.host !== from.host ||
    sameAddress(port.at, expected.declared[channel])
  )
    return false;
  const showsOtherSsrc = ssrc !== undefined && !isFiller(ssrc) && ssrcs.length > 0;
  return (
    !showsOtherSsrc &&
    port.rhythm >= SHORTEST_RHYTHM &&
    now - port.heardAt > Math.max(LAPSE_TIME, 2.5 * port.rhythm)
  );
}

/** For a port that has an address, and a packet from another. */
function evidenceOfMove(latch: Latch, arrival: Arrival, now: number): Evidence {
  const { channel, from } = arrival;
  const lenient = !latch.expected.strict && isPlausible(latch, channel, from.host);
  if (lenient && bearsOwnSsrc(latch, arrival)) return 'proof';
  const open = latch.ports[channel].state !== 'latched' || isStrayReport(latch, arrival);
  if (open && isExpected(latch, channel, from.host)) return 'address';
  if (lenient && sameAddress(latch.expected.declared[channel], from)) return 'address';
  return lenient && followsLapse(latch, arrival, now) ? 'silence' : 'none';
}

export function evidenceOf(latch: Latch, arrival: Arrival, now: number): Evidence {
  const { channel, from, authentic } = arrival;
  const { state, left } = latch.ports[channel];
  if (sameAddress(heldAt(latch.ports[channel]), from)) return 'address';
  const mayBeLate = left !== undefined && sameAddress(left.at, from) && now < left.until;
  const awaited = state === 'waiting' && isExpected(latch, channel, from.host);
  if (awaited && !mayBeLate) return 'address';
  if (authentic) return 'proof';
  if (mayBeLate) return awaited && !left.givenUp ? 'straggler' : 'none';
  return state === 'waiting' ? 'none' : evidenceOfMove(latch, arrival, now);
}
