import ipaddr from 'ipaddr.js';
import type { Address } from '#udp';
import { CHANNELS, type Channel, type Expectation, type Latch, sameAddress } from './state.js';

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
  /** It comes from where the port is latched or the SDP points, or from an expected host to an open port. */
  | 'address'
  /** It comes from the address before a re-INVITE: a late packet, or a client that a NAT keeps where it was. */
  | 'straggler'
  /** The latched address has stopped its keep-alives, and this is another port of the same host. */
  | 'silence'
  /** SRTCP, or the participant's SSRC from a host where it is expected. */
  | 'proof';

/** Two keep-alives at the usual 15 s (RFC 6263, section 7), and some slack. */
export const LAPSE_TIME = 35_000;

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
  const port = latch.ports[channel];
  return (port.state !== 'waiting' && port.at.host === host) || isExpected(latch, channel, host);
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
  const addressesOf = (each: Channel) => [
    expected.declared[each],
    ports[each].state === 'waiting' ? undefined : ports[each].at,
  ];
  const [owner] = CHANNELS.toReversed().filter((each) =>
    addressesOf(each).some((one) => sameAddress(one, from)),
  );
  return owner !== undefined && owner !== 'floor';
}

export function evidenceOf(latch: Latch, arrival: Arrival, now: number): Evidence {
  const { channel, from, authentic } = arrival;
  const { declared, strict } = latch.expected;
  const port = latch.ports[channel];
  if (port.state !== 'waiting' && sameAddress(port.at, from)) return 'address';

  const expected = isExpected(latch, channel, from.host);
  if (port.left && sameAddress(port.left.at, from) && now < port.left.until) {
    if (authentic) return 'proof';
    return port.state === 'waiting' && expected && !port.left.givenUp ? 'straggler' : 'none';
  }
  if (expected && port.state === 'waiting') return 'address';
  if (authentic) return 'proof';
  const mayMove = !strict && isPlausible(latch, channel, from.host);
  if (mayMove && bearsOwnSsrc(latch, arrival)) return 'proof';
  if (expected && (port.state !== 'latched' || isStrayReport(latch, arrival))) return 'address';
  if (!mayMove) return 'none';
  if (sameAddress(declared[channel], from)) return 'address';
  const lapsed = port.state === 'latched' && port.keptAlive && now - port.heardAt > LAPSE_TIME;
  return lapsed && port.at.host === from.host && !sameAddress(port.at, declared[channel])
    ? 'silence'
    : 'none';
}
