import type { Address } from '#udp';
import { type Arrival, type Evidence, evidenceOf, isFiller, isStrayReport } from './evidence.js';
import { CHANNELS, type Channel, type Expectation, type Latch, type Port, sameAddress } from './state.js';

// Where each of a leg's ports hears from and sends to (RFC 7362). A pure state machine: time is an argument.

/** After a move, packets that were on their way from the former address arrive within this time. */
export const STRAGGLER_TIME = 2000;

/** The first few are kept for good, so that nobody can push the participant's own out. */
const LASTING_SSRCS = 3;

function eachPort(port: (channel: Channel) => Port): Latch['ports'] {
  return { rtp: port('rtp'), rtcp: port('rtcp'), floor: port('floor') };
}

/** `learnt` is what an earlier relay process had found out. */
export function createLatch(
  expected: Expectation,
  learnt: Partial<Record<Channel, Address>>,
  now: number,
): Latch {
  const ports = eachPort((channel) => {
    const at = learnt[channel];
    return at
      ? { state: 'latched', at, heardAt: now, rhythm: 0, named: expected.declared[channel] }
      : { state: 'waiting' };
  });
  return { expected, ports, ssrcs: [] };
}

function doubted(port: Port, now: number): Port {
  if (port.state === 'waiting') return port;
  return {
    ...port,
    state: port.state === 'contested' ? 'contested' : 'doubted',
    until: now + STRAGGLER_TIME,
  };
}

function hasJustMoved(port: Port, host: string, now: number): boolean {
  return port.state === 'latched' && port.at.host === host && now < (port.left?.until ?? 0);
}

/** Takes what signalling says now. A re-INVITE opens every port, and one with a new address starts afresh. */
export function signal(latch: Latch, expected: Expectation, reinvited: boolean, now: number): Latch {
  const ports = eachPort((channel): Port => {
    const port = latch.ports[channel];
    if (port.state === 'waiting') return port;
    // A hold, or a disabled line, names no address. The client may well come back to where it was.
    const named = expected.declared[channel] ?? port.named;
    if (!port.named || sameAddress(port.named, named))
      return reinvited ? doubted({ ...port, named }, now) : { ...port, named };
    const givenUp = sameAddress(port.at, port.named) && port.at.host === named?.host;
    return { state: 'waiting', left: { at: port.at, until: now + STRAGGLER_TIME, givenUp } };
  });
  return { ...latch, expected, ports, provenHost: reinvited ? undefined : latch.provenHost };
}

/** A port after a packet that is the participant's. */
function following(
  port: Port,
  { from, kind }: Arrival,
  evidence: Evidence,
  named: Address | undefined,
  now: number,
): Port {
  if (port.state !== 'waiting' && sameAddress(port.at, from)) {
    const heard = {
      heardAt: now,
      rhythm: kind === 'content' ? port.rhythm : Math.max(port.rhythm, now - port.heardAt),
    };
    const settled = port.state === 'latched' || now >= port.until;
    return settled ? { ...port, ...heard, state: 'latched' } : { ...port, ...heard };
  }
  const held = { at: from, heardAt: now, rhythm: 0, named, left: port.left };
  if (evidence === 'straggler' && port.left) return { state: 'contested', ...held, until: port.left.until };
  if (port.state === 'waiting' || evidence === 'silence') return { state: 'latched', ...held };
  return { state: 'latched', ...held, left: { at: port.at, until: now + STRAGGLER_TIME, givenUp: true } };
}

/** Many clients never use their RTCP port, so whoever has latched it is believed only if no other has shown an SSRC. */
function withSsrcOf({ channel, ssrc, granted }: Arrival, ssrcs: readonly number[]): readonly number[] {
  if (ssrc === undefined || granted || isFiller(ssrc) || ssrcs.includes(ssrc)) return ssrcs;
  return channel === 'rtcp' && ssrcs.length > 0 ? ssrcs : [...ssrcs.slice(0, LASTING_SSRCS), ssrc];
}

/** The next state, or undefined if the packet is not the participant's. */
export function receive(latch: Latch, arrival: Arrival, now: number): Latch | undefined {
  const { channel, from } = arrival;
  const evidence = evidenceOf(latch, arrival, now);
  if (evidence === 'none') return undefined;
  if (isStrayReport(latch, arrival)) return latch;

  const proven = evidence === 'proof';
  const ports = eachPort((each) => {
    const port = latch.ports[each];
    if (each === channel) return following(port, arrival, evidence, latch.expected.declared[each], now);
    // The NAT has moved one port, so it may have moved them all.
    return proven && !hasJustMoved(port, from.host, now) ? doubted(port, now) : port;
  });
  const provenHost = proven ? from.host : latch.provenHost;
  return { expected: latch.expected, ports, provenHost, ssrcs: withSsrcOf(arrival, latch.ssrcs) };
}

export function destinationsOf({ expected, ports }: Latch, channel: Channel): Address[] {
  const port = ports[channel];
  const declared = expected.declared[channel];
  const named = declared ? [declared] : [];
  if (expected.asymmetric || port.state === 'waiting') return named;
  return port.state === 'contested' ? [port.at, ...named] : [port.at];
}

/** What is worth storing. */
export function learntOf({ ports }: Latch): Record<Channel, Address | undefined> {
  const [rtp, rtcp, floor] = CHANNELS.map((channel) => {
    const port = ports[channel];
    return port.state === 'latched' || port.state === 'doubted' ? port.at : undefined;
  });
  return { rtp, rtcp, floor };
}
