import assert from 'node:assert/strict';
import { unwrapDatagram, wrapDatagram } from '#wire';
import { fromHex, type Target } from '../target.js';

const PATHS = [
  ['192.0.2.1', '239.10.0.2'],
  ['2001:db8::1', 'ff15::2'],
] as const;

/** A datagram to an MBMS gateway. Nothing is sent. */
export const target: Target = {
  corpus: PATHS.flatMap(([from, to]) =>
    [0, 13, 200].map((length) =>
      wrapDatagram({
        from: { host: from, port: 10000 },
        to: { host: to, port: 40002 },
        ttl: 8,
        payload: Buffer.alloc(length, 0x80),
      }),
    ),
  ),
  // IPv4 with options, a fragment's offset, and IPv6 extension headers
  tokens: fromHex(
    '46000000',
    '4f000000',
    '00002001',
    '11000000 00000000',
    '2c000000 00000000',
    '00000040',
    'ffff0000',
  ),

  /** Sets the lengths, as they would be without options or extension headers. */
  repair(input) {
    const packet = Buffer.from(input);
    const udpAt = (packet[0] ?? 0) >> 4 === 6 ? 40 : 20;
    if (packet.length < udpAt + 8) return packet;
    if (udpAt === 20) packet.writeUInt16BE(packet.length, 2);
    else packet.writeUInt16BE(packet.length - udpAt, 4);
    packet.writeUInt16BE(packet.length - udpAt, udpAt + 4);
    return packet;
  },

  check(input) {
    const datagram = unwrapDatagram(input);
    if (datagram) assert.deepEqual(unwrapDatagram(wrapDatagram({ ...datagram, ttl: 1 })), datagram);
    return datagram !== undefined;
  },
};
