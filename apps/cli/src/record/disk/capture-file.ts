import { parseHost } from '#settings';
import { GrowingFile } from './growing-file.js';
import type { VoiceFile, VoicePacket } from './voice-file.js';

const LINKTYPE_RAW = 101;
const UDP = 17;
const HOP_LIMIT = 64;
const UDP_HEADER_LENGTH = 8;
const IPV4_HEADER_LENGTH = 20;

/** Big-endian fields of 16 bits, or of 32. */
const shorts = (...values: number[]) => Buffer.from(values.flatMap((value) => [value >> 8, value & 0xff]));
const longs = (...values: number[]) => shorts(...values.flatMap((value) => [value >>> 16, value & 0xffff]));

/** The magic number, version 2.4, two unused fields, the longest packet and the link type. */
const FILE_HEADER = longs(0xa1b2c3d4, 0x0002_0004, 0, 0, 0x40000, LINKTYPE_RAW);

/** RFC 1071 */
function checksum(...parts: Buffer[]): number {
  const sum = Buffer.concat(parts).reduce((total, octet, at) => total + (at % 2 ? octet : octet * 256), 0);
  return 0xffff - (sum % 0xffff);
}

/** A socket shows only the payload and the addresses, so the IP and UDP headers are made anew. */
function ipPacket({ datagram, from, to }: VoicePacket): Buffer {
  const addresses = Buffer.from([from, to].flatMap(({ address }) => parseHost(address).toByteArray()));
  const length = UDP_HEADER_LENGTH + datagram.length;
  const udp = shorts(from.port, to.port, length);
  const udpSum = checksum(addresses, shorts(UDP, length), udp, datagram);
  const ipv4 = shorts(0x4500, IPV4_HEADER_LENGTH + length, 0, 0, (HOP_LIMIT << 8) | UDP);
  const ip = to.address.includes(':')
    ? [shorts(0x6000, 0, length, (UDP << 8) | HOP_LIMIT)]
    : [ipv4, shorts(checksum(ipv4, addresses))];
  return Buffer.concat([...ip, addresses, udp, shorts(udpSum), datagram]);
}

function recordOf(packet: VoicePacket): Buffer {
  const octets = ipPacket(packet);
  const { time } = packet;
  const header = longs(Math.floor(time / 1000), (time % 1000) * 1000, octets.length, octets.length);
  return Buffer.concat([header, octets]);
}

/** A classic pcap file, for voice that the recorder cannot read. */
export class CaptureFile implements VoiceFile {
  seconds = 0;
  private readonly file: GrowingFile;
  private firstAt?: number;

  constructor(path: string) {
    this.file = GrowingFile.create(path, FILE_HEADER);
  }

  write(packets: VoicePacket[]): number {
    this.file.append(Buffer.concat(packets.map(recordOf)));
    for (const { at } of packets) this.seconds = Math.max(this.seconds, (at - (this.firstAt ??= at)) / 1000);
    return packets.length;
  }

  close(): void {
    this.file.close();
  }
}
