import ipaddr from 'ipaddr.js';
import type { HostPort } from '#settings';

export interface UdpDatagram {
  from: HostPort;
  to: HostPort;
  payload: Buffer;
  /** Of the payload as it was sent. A snapshot length or fragmentation leaves less of it in a frame. */
  length: number;
}

const UDP = 17;
const UDP_HEADER = 8;
const IP_TYPES = [0x0800, 0x86dd];
const VLAN_TYPES = [0x8100, 0x88a8, 0x9100];
const IPV6_FRAGMENT = 44;
/** Hop-by-hop options, routing and destination options. */
const IPV6_EXTENSIONS = [0, 43, 60];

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

/** Undefined unless the frame holds the start of a UDP datagram. */
export function datagramIn(frame: Buffer, linkType: number): UdpDatagram | undefined {
  const packet = LINKS.get(linkType)?.(frame);
  const version = (packet?.[0] ?? 0) >> 4;
  if (packet && version === 4) return inIpv4(packet);
  return packet && version === 6 ? inIpv6(packet) : undefined;
}

/** For octets that came without their link type. */
export function datagramInAnyFrame(octets: Buffer): UdpDatagram | undefined {
  return [...LINKS.keys()].map((linkType) => datagramIn(octets, linkType)).find(Boolean);
}

/** RFC 791, section 3.1 */
function inIpv4(packet: Buffer): UdpDatagram | undefined {
  const header = 4 * (packet.readUInt8(0) & 0x0f);
  if (header < 20 || packet[9] !== UDP || packet.readUInt16BE(6) & 0x1fff) return undefined;
  return readUdp(packet.subarray(header), packet.subarray(12, 16), packet.subarray(16, 20));
}

/** RFC 8200, sections 3 and 4 */
function inIpv6(packet: Buffer): UdpDatagram | undefined {
  let [next = 0, at] = [packet[6], 40];
  while (next !== UDP && at + 8 <= packet.length) {
    const isFirstFragment = next === IPV6_FRAGMENT && packet.readUInt16BE(at + 2) >> 3 === 0;
    if (!isFirstFragment && !IPV6_EXTENSIONS.includes(next)) return undefined;
    next = packet.readUInt8(at);
    at += isFirstFragment ? 8 : 8 * (packet.readUInt8(at + 1) + 1);
  }
  return readUdp(packet.subarray(at), packet.subarray(8, 24), packet.subarray(24, 40));
}

/** RFC 768. The length leaves out Ethernet's padding and checksum. */
function readUdp(udp: Buffer, source: Buffer, destination: Buffer): UdpDatagram | undefined {
  if (udp.length < UDP_HEADER || udp.readUInt16BE(4) < UDP_HEADER) return undefined;
  const hostOf = (address: Buffer) => ipaddr.fromByteArray([...address]).toString();
  return {
    from: { host: hostOf(source), port: udp.readUInt16BE(0) },
    to: { host: hostOf(destination), port: udp.readUInt16BE(2) },
    payload: udp.subarray(UDP_HEADER, udp.readUInt16BE(4)),
    length: udp.readUInt16BE(4) - UDP_HEADER,
  };
}
