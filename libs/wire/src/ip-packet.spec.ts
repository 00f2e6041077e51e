import { unwrapDatagram, wrapDatagram } from './index.js';
import { hex } from './testing/packets.js';

const payload = Buffer.from('odd');
const v4 = {
  from: { host: '192.168.0.1', port: 10000 },
  to: { host: '192.168.0.199', port: 40002 },
  payload,
};
const v6 = { from: { host: '2001:db8::1', port: 10000 }, to: { host: 'ff15::2', port: 40002 }, payload };
const wrap = (datagram) => wrapDatagram({ ttl: 200, ...datagram });

/** RFC 1071: the words of what a checksum covers add up to a multiple of 0xffff. */
const addsUp = (...parts) => BigInt(`0x${Buffer.concat(parts).toString('hex')}`) % 0xffffn === 0n;

it('writes the IPv4 header that textbooks use to show the checksum', () => {
  const packet = wrap({ ...v4, ttl: 64, payload: Buffer.alloc(87) });
  expect(packet.subarray(0, 26)).toEqual(
    hex('45000073 00004000 4011b861 c0a80001 c0a800c7', '27109c42 005f'),
  );
});

it('writes an IPv6 header (RFC 8200)', () => {
  expect(wrap(v6).subarray(0, 46)).toEqual(
    hex(
      '60000000 000b11c8',
      '20010db8 00000000 00000000 00000001',
      'ff150000 00000000 00000000 00000002',
      '27109c42 000b',
    ),
  );
});

describe.each([
  ['IPv4', v4, 12, 20],
  ['IPv6', v6, 8, 40],
])('over %s', (_, datagram, addressesAt, udpAt) => {
  it('the UDP checksum covers the pseudo-header and an odd last octet', () => {
    expect(addsUp(hex('0011 000b'), wrap(datagram).subarray(addressesAt), hex('00'))).toBe(true);
  });

  it('a checksum of zero is sent as all ones (RFC 768)', () => {
    const checksumWith = (octets) => wrap({ ...datagram, payload: octets }).subarray(udpAt + 6, udpAt + 8);
    expect(checksumWith(checksumWith(hex('0000')))).toEqual(hex('ffff'));
  });

  it('it is read back', () => expect(unwrapDatagram(Uint8Array.from(wrap(datagram)))).toEqual(datagram));

  it('only a whole packet is read', () => {
    const packet = wrap(datagram);
    const stumps = Array.from(packet, (_, length) => packet.subarray(0, length));
    const firstFragment = Buffer.from(packet).fill(0xff, udpAt + 5, udpAt + 6);
    expect([...stumps, firstFragment, Buffer.concat([packet, hex('00')])].filter(unwrapDatagram)).toEqual([]);
  });
});

it.each([
  ['"gateway" is not an IP address', { to: { host: 'gateway', port: 1 } }],
  ['are not of one IP version', { to: v6.to }],
  ['The destination port must be', { to: { ...v4.to, port: 65_536 } }],
  ['The TTL must be', { ttl: 256 }],
  ["The payload's length must be a whole number from 0 to 65507", { payload: Buffer.alloc(65_508) }],
])('says %s', (reason, change) => expect(() => wrap({ ...v4, ...change })).toThrow(reason));
