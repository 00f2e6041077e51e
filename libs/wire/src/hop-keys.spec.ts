import { mikeyPrf } from './hop-keys.js';
import { deriveSrtcpKeys, keyKindOf, SrtcpContext } from './index.js';
import { hex } from './testing/packets.js';

const key = hex('000102030405060708090a0b0c0d0e0f');
const rand = hex('101112131415161718191a1b1c1d1e1f');
const csk = { key, rand, keyId: 0x20000001 };

it("the function is TLS 1.2's P_SHA256, and gives that protocol's public vector", () => {
  const label = hex('74657374206c6162656ca0ba9f936cda311827a6f796ffd5198c');
  expect(mikeyPrf(hex('9bbe436ba940f017b17652849a71db35'), label)).toEqual(
    hex('e3f229ba727be17b8d122620557cd453c2aab21d07c3d495329b52d4e61edb5a'),
  );
});

// 3GPP publishes no vector. The first five are from openMCX's tests; the last two were calculated apart from this code.
it.each([
  ['CSK', '20000001', undefined, 'cc8b19f831d29ca809e4571918e91efa', '043ac01787e3e6661a0a63b4'],
  ['CSK for MCVideo', '20000001', 8, '51347d6b7ad6c6417991967bc7a571f0', '615770888a6f4e7af08a037a'],
  ["caller's PCK", '10000001', 0, '1304a8afefd01e46077cb28fc5a4990b', '31890b87e3fc8b3529782403'],
  ["callee's PCK", '10000001', 1, 'b28a66353a8d9ecbf106d753438f5454', '1c95f2d87731d7efa53108d9'],
  ['GMK', '01234567', undefined, '18a5a1722f04f99ff70fe6dd335e4d25', '3aedc785703ef6cc1a852fb1'],
  ['SPK', '30000001', undefined, '779e6a01487642a12392415040a36f73', 'af9df666db57c1d4186e132a'],
  ['MuSiK', '60000001', undefined, '0d1e0c259d0ac28c3ecf055e6d7ef242', '4884821355578c8470d08053'],
])('derives the master key and salt of a %s', (_, id, csId, masterKey, masterSalt) => {
  expect(deriveSrtcpKeys({ key, rand, keyId: parseInt(id, 16), csId })).toEqual({
    masterKey: hex(masterKey),
    masterSalt: hex(masterSalt),
    mki: hex(id),
  });
});

it('protects a Floor Request under a CSK', () => {
  const packet = hex('80cc0003 55667788 4d435054 00020500');
  const sealed = hex(
    '80cc0003 55667788 5dad0804 aa602532 57dd581a f4486660 290d2cba 0a4cff6b 80000001 20000001',
  );
  const context = new SrtcpContext(deriveSrtcpKeys(csk));
  expect(context.protect(packet, 1)).toEqual(sealed);
  expect(context.unprotect(sealed)).toEqual({ packet });
});

it('tells the kind of key by the top four bits of its ID', () => {
  const ids = [0x0fffffff, 0x10000000, 0x2abcdef0, 0x30000001, 0x40000001, 0x50000001, 0x60000001];
  expect(ids.map(keyKindOf)).toEqual(['gmk', 'pck', 'csk', 'spk', 'mkfc', 'mscck', 'musik']);
  expect([0x70000000, 0xffffffff, 2 ** 32, 0.5].filter(keyKindOf)).toEqual([]);
});

it.each([
  ['The key must have 16 or 32 octets, not 24', { key: Buffer.alloc(24) }],
  ['The RAND must have 16 to 255 octets, not 15', { rand: Buffer.alloc(15) }],
  ['The RAND must have 16 to 255 octets, not 256', { rand: Buffer.alloc(256) }],
  ['The key ID must be', { keyId: 2 ** 32 }],
  ['The CS-ID must be', { csId: 256 }],
  ['The PCK with ID 0x10000001 needs a CS-ID', { keyId: 0x10000001 }],
  ['The MKFC with ID 0x40000001 needs a CS-ID', { keyId: 0x40000001 }],
  ['The MSCCK with ID 0x50000001 needs a CS-ID', { keyId: 0x50000001 }],
  ['no known kind with ID 0xf0000001 needs a CS-ID', { keyId: 0xf0000001 }],
])('says "%s"', (reason, change) => {
  expect(() => deriveSrtcpKeys({ ...csk, ...change })).toThrow(reason);
});
