import { type CapturedDatagram, datagramInIpPacket, unwrapDatagram } from '#wire';

const IP_TYPES = [0x0800, 0x86dd];
const VLAN_TYPES = [0x8100, 0x88a8, 0x9100];

/** Finds the IP packet in a frame. */
type Link = (frame: Buffer) => Buffer | undefined;

function byEtherType(typeAt: number, contentAt: number): Link {
  return (frame) => {
    let [type, at] = [typeAt, contentAt];
    for (; at <= frame.length; [type, at] = [at + 2, at + 4]) {
      if (!VLAN_TYPES.includes(frame.readUInt16BE(type))) break;
    }
    return at <= frame.length && IP_TYPES.includes(frame.readUInt16BE(type)) ? frame.subarray(at) : undefined;
  };
}

const rawIp: Link = (frame) => frame;
/** An address family, whose number and byte order depend on the system. Its middle octets are zero on all. */
const loopback: Link = (frame) => (frame[1] === 0 && frame[2] === 0 ? frame.subarray(4) : undefined);

/** By LINKTYPE_ number, and in the order in which a pasted frame is tried. */
const LINKS = new Map<number, Link>([
  [1, byEtherType(12, 14)], // Ethernet
  [113, byEtherType(14, 16)], // Linux cooked
  [276, byEtherType(0, 20)], // Linux cooked, version 2
  [0, loopback],
  [108, loopback],
  ...[101, 12, 14, 228, 229].map((type) => [type, rawIp] as const),
]);

export const knowsLinkType = (linkType: number) => LINKS.has(linkType);

/** Undefined unless the frame holds the start of a UDP datagram. Of one to an MBMS gateway, this is what it wraps. */
export function datagramIn(frame: Buffer, linkType: number): CapturedDatagram | undefined {
  const packet = LINKS.get(linkType)?.(frame);
  const datagram = packet && datagramInIpPacket(packet);
  const wrapped = datagram && unwrapDatagram(datagram.payload);
  return wrapped ? { ...wrapped, length: wrapped.payload.length } : datagram;
}

/** For octets that came without their link type. */
export function datagramInAnyFrame(octets: Buffer): CapturedDatagram | undefined {
  return [...LINKS.keys()].map((linkType) => datagramIn(octets, linkType)).find(Boolean);
}
