import { addressOctets, addressText } from './addresses.js';
import { asBuffer, unsigned } from './octets.js';
import { quote } from './quote.js';

export interface UdpEnd {
  host: string;
  port: number;
}

export interface AddressedDatagram {
  from: UdpEnd;
  to: UdpEnd;
  payload: Buffer;
}

export interface CapturedDatagram extends AddressedDatagram {
  /** Of the payload as it was sent. A snapshot length or fragmentation leaves less of it in a packet. */
  length: number;
}

const UDP = 17;
const UDP_HEADER = 8;
const IPV4_HEADER = 20;
const IPV6_HEADER = 40;
const DONT_FRAGMENT = 0x4000;
const IPV6_FRAGMENT = 44;
/** Hop-by-hop options, routing and destination options. */
const IPV6_EXTENSIONS = [0, 43, 60];

/** Parsing an address costs more than all the rest, and a sender uses few. */
const knownAddresses = new Map<string, Buffer>();
const MAX_KNOWN_ADDRESSES = 1024;

function octetsOf(host: string): Buffer {
  let octets = knownAddresses.get(host);
  if (octets) return octets;
  octets = addressOctets(host);
  if (!octets) throw new RangeError(`${quote(host)} is not an IP address`);
  if (knownAddresses.size >= MAX_KNOWN_ADDRESSES) knownAddresses.clear();
  knownAddresses.set(host, octets);
  return octets;
}

/** RFC 1071 */
function checksum(bytes: Buffer, start: number, end: number, initial: number): number {
  let sum = initial;
  // An odd last octet is padded with zero.
  for (let at = start; at < end; at += 2) sum += ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return ~sum & 0xffff;
}

/**
 * A whole IPv4 or IPv6 packet around a UDP payload, as an MBMS gateway takes it.
 * @throws RangeError if the addresses are not of one IP version, or a value does not fit.
 */
export function wrapDatagram(datagram: {
  from: UdpEnd;
  to: UdpEnd;
  ttl: number;
  payload: Uint8Array;
}): Buffer {
  const { from, to, payload } = datagram;
  const source = octetsOf(from.host);
  const destination = octetsOf(to.host);
  if (source.length !== destination.length) {
    throw new RangeError(`${from.host} and ${to.host} are not of one IP version`);
  }
  const isIpv4 = source.length === 4;
  const udpAt = isIpv4 ? IPV4_HEADER : IPV6_HEADER;
  const most = 0xffff - UDP_HEADER - (isIpv4 ? IPV4_HEADER : 0);
  const udpLength = UDP_HEADER + unsigned(payload.length, most, "The payload's length");
  const ttl = unsigned(datagram.ttl, 0xff, 'The TTL');

  const packet = Buffer.allocUnsafe(udpAt + udpLength);
  const addressesAt = udpAt - 2 * source.length;
  packet.set(source, addressesAt);
  packet.set(destination, addressesAt + source.length);
  if (isIpv4) {
    packet.writeUInt32BE(0x45000000 | packet.length, 0);
    // RFC 6864: a packet that is never fragmented needs no identification.
    packet.writeUInt32BE(DONT_FRAGMENT, 4);
    packet.writeInt32BE((ttl << 24) | (UDP << 16), 8);
    packet.writeUInt16BE(checksum(packet, 0, udpAt, 0), 10);
  } else {
    packet.writeUInt32BE(0x60000000, 0);
    packet.writeInt32BE((udpLength << 16) | (UDP << 8) | ttl, 4);
  }
  packet.writeUInt16BE(unsigned(from.port, 0xffff, 'The source port'), udpAt);
  packet.writeUInt16BE(unsigned(to.port, 0xffff, 'The destination port'), udpAt + 2);
  packet.writeInt32BE(udpLength << 16, udpAt + 4);
  packet.set(payload, udpAt + UDP_HEADER);
  // RFC 768: the sum takes in both addresses, the protocol and the length. Zero would mean that there is none.
  packet.writeUInt16BE(checksum(packet, addressesAt, packet.length, UDP + udpLength) || 0xffff, udpAt + 6);
  return packet;
}

/** Undefined unless the octets are one whole IP packet with a whole UDP datagram. Checksums are not checked. */
export function unwrapDatagram(bytes: Uint8Array): AddressedDatagram | undefined {
  const packet = asBuffer(bytes);
  const datagram = datagramInIpPacket(packet);
  if (!datagram) return undefined;
  const { length, ...whole } = datagram;
  const announced =
    packet.readUInt8(0) >> 4 === 4 ? packet.readUInt16BE(2) : IPV6_HEADER + packet.readUInt16BE(4);
  return announced === packet.length && length === whole.payload.length ? whole : undefined;
}

/** For captures, where a packet may be cut short or padded. Undefined unless it holds the start of a UDP datagram. */
export function datagramInIpPacket(packet: Buffer): CapturedDatagram | undefined {
  const version = (packet[0] ?? 0) >> 4;
  if (version === 4) return inIpv4(packet);
  return version === 6 ? inIpv6(packet) : undefined;
}

/** RFC 791, section 3.1 */
function inIpv4(packet: Buffer): CapturedDatagram | undefined {
  const header = 4 * (packet.readUInt8(0) & 0x0f);
  if (header < IPV4_HEADER || packet[9] !== UDP || packet.readUInt16BE(6) & 0x1fff) return undefined;
  return readUdp(packet.subarray(header), packet.subarray(12, 16), packet.subarray(16, 20));
}

/** RFC 8200, sections 3 and 4 */
function inIpv6(packet: Buffer): CapturedDatagram | undefined {
  let [next = 0, at] = [packet[6], IPV6_HEADER];
  while (next !== UDP && at + 8 <= packet.length) {
    const isFirstFragment = next === IPV6_FRAGMENT && packet.readUInt16BE(at + 2) >> 3 === 0;
    if (!isFirstFragment && !IPV6_EXTENSIONS.includes(next)) return undefined;
    next = packet.readUInt8(at);
    at += isFirstFragment ? 8 : 8 * (packet.readUInt8(at + 1) + 1);
  }
  return readUdp(packet.subarray(at), packet.subarray(8, 24), packet.subarray(24, 40));
}

/** RFC 768. The length leaves out Ethernet's padding and checksum. */
function readUdp(udp: Buffer, source: Buffer, destination: Buffer): CapturedDatagram | undefined {
  if (udp.length < UDP_HEADER || udp.readUInt16BE(4) < UDP_HEADER) return undefined;
  return {
    from: { host: addressText(source), port: udp.readUInt16BE(0) },
    to: { host: addressText(destination), port: udp.readUInt16BE(2) },
    payload: udp.subarray(UDP_HEADER, udp.readUInt16BE(4)),
    length: udp.readUInt16BE(4) - UDP_HEADER,
  };
}
