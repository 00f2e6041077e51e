import { inspect } from 'node:util';
import { ProtectionProfileAeadAes128Gcm, SrtcpSession } from 'werift-rtp';
import { encodeMessage, SrtcpContext } from './index.js';
import { SrtcpCipher } from './srtcp-cipher.js';
import { hex } from './testing/packets.js';

const keys = (fill, mki = '') => ({
  masterKey: Buffer.alloc(16, fill),
  masterSalt: Buffer.alloc(12, fill + 1),
  mki: hex(mki),
});
const request = (ssrc = 1) => encodeMessage({ type: 'request', ssrc, priority: 5 });
const sealedWith = (masterKeys, index, ssrc = 1) =>
  new SrtcpContext(masterKeys).protect(request(ssrc), index);
const accepted = { packet: request() };

describe('the test vectors of RFC 7714', () => {
  const cipher = new SrtcpCipher(hex('000102030405060708090a0b0c0d0e0f'), hex('517569642070726f2071756f'));
  const plain =
    '81c8000d 4d617273 4e545031 4e545032 52545020 0000042a 0000e930 4c756e61' + 'deadbeef'.repeat(5);
  const encrypted = hex(
    '81c8000d 4d617273 63e94885 dcdab67c a727d766 2f6b7e99 7ff5c0f7 6c06f32d',
    'c676a5f1 730d6fda 4ce09b46 86303ded 0bb9275b c84aa458 96cf4d2f c5abf872',
    '45d9eade 800005d4',
  );

  it('17.1 encrypts', () => expect(cipher.seal(hex(plain), 0x5d4, hex(''))).toEqual(encrypted));
  it('17.1 decrypts', () => expect(cipher.open(encrypted)).toEqual(hex(plain)));
  it('17.3 verifies a packet that is only tagged', () => {
    expect(cipher.open(hex(plain, '841dd968 3dd78ec9 2ae58790 125f62b3 000005d4'))).toEqual(hex(plain));
  });
});

describe('against werift-rtp, with key derivation', () => {
  const masterKey = hex('e1f97a0d3e018be0d64fa32c06de4139');
  const masterSalt = hex('0ec675ad498afeebb6960b3a');
  const ours = () => new SrtcpContext({ masterKey, masterSalt, mki: hex('') });
  const theirs = () =>
    new SrtcpSession({
      profile: ProtectionProfileAeadAes128Gcm,
      keys: {
        localMasterKey: masterKey,
        localMasterSalt: masterSalt,
        remoteMasterKey: masterKey,
        remoteMasterSalt: masterSalt,
      },
    });
  const packet = request(0xfedcba98);

  it('writes the same octets', () => expect(ours().protect(packet, 1)).toEqual(theirs().encrypt(packet)));
  it('reads its packets', () => expect(ours().unprotect(theirs().encrypt(packet))).toEqual({ packet }));
  it('is read by it', () => expect(theirs().decrypt(ours().protect(packet, 0x7fffffff))).toEqual(packet));
});

describe('SrtcpContext', () => {
  it('appends tag, E bit with index, and MKI', () => {
    const sealed = sealedWith(keys(1, '20000001'), 9);
    expect(sealed).toHaveLength(request().length + 24);
    expect(sealed.subarray(-8)).toEqual(hex('80000009 20000001'));
  });

  it('refuses a packet with any one bit changed, and then still accepts the real one', () => {
    const receiver = new SrtcpContext(keys(1, '01'));
    const sealed = sealedWith(keys(1, '01'), 0);
    for (let bit = 0; bit < 8 * sealed.length; bit++) {
      const damaged = Buffer.from(sealed);
      damaged[bit >> 3] ^= 1 << (bit & 7);
      expect(receiver.unprotect(damaged)).toHaveProperty('problem');
    }
    expect(receiver.unprotect(Uint8Array.from(sealed))).toEqual(accepted);
  });

  it.each([
    ['malformed', request()],
    ['malformed', Buffer.alloc(60)],
    ['unknown-key', sealedWith(keys(1, '02'), 0)],
    ['forged', sealedWith(keys(3, '01'), 0)],
  ])('calls a packet %s', (problem, bytes) => {
    expect(new SrtcpContext(keys(1, '01')).unprotect(bytes)).toEqual({ problem });
  });

  it('keeps a replay window for each SSRC', () => {
    const receiver = new SrtcpContext(keys(1));
    const outcome = ([index, ssrc]) => receiver.unprotect(sealedWith(keys(1), index, ssrc)).problem ?? 'ok';
    expect([[500], [499], [500], [372], [0, 2]].map(outcome)).toEqual([
      'ok',
      'ok',
      'replayed',
      'replayed',
      'ok',
    ]);
  });

  it('serves many sources under one key, though each starts at index 0', () => {
    const [sender, receiver] = [new SrtcpContext(keys(1)), new SrtcpContext(keys(1))];
    const round = (index) =>
      new Set(
        Array.from(
          { length: 500 },
          (_, ssrc) => receiver.unprotect(sender.protect(request(ssrc), index)).problem,
        ),
      );
    expect([0, 1, 1, 0].map((index) => [...round(index)])).toEqual([
      [undefined],
      [undefined],
      ['replayed'],
      ['replayed'],
    ]);
  });

  it('admits no replay after more sources than it remembers', () => {
    const [sender, receiver] = [new SrtcpContext(keys(1)), new SrtcpContext(keys(1))];
    const packets = Array.from({ length: 4300 }, (_, ssrc) => sender.protect(request(ssrc), ssrc));
    for (const packet of packets) expect(receiver.unprotect(packet)).toHaveProperty('packet');
    expect(receiver.unprotect(sealedWith(keys(1), 140, 100))).toHaveProperty('packet');
    for (const packet of packets) expect(receiver.unprotect(packet)).toEqual({ problem: 'replayed' });
  });

  describe.each([
    ['different MKIs', '01', '02'],
    ['MKIs of different lengths', '', '20000002'],
    ['equal MKIs', '01', '01'],
    ['no MKI', '', ''],
  ])('re-keyed with %s', (_, firstMki, secondMki) => {
    const [first, second] = [keys(1, firstMki), keys(3, secondMki)];
    let context;
    beforeEach(() => {
      context = new SrtcpContext(first);
      context.unprotect(sealedWith(first, 0));
      context.rekey(second);
    });

    it('sends with the new key', () => expect(context.protect(request(), 4)).toEqual(sealedWith(second, 4)));

    it('accepts both keys, each with its own window, also after the same keys again', () => {
      context.rekey(keys(3, secondMki));
      expect(context.unprotect(sealedWith(first, 0))).toEqual({ problem: 'replayed' });
      expect(context.unprotect(sealedWith(second, 0))).toEqual(accepted);
      expect(context.unprotect(sealedWith(second, 1))).toEqual(accepted);
      expect(context.unprotect(sealedWith(first, 1))).toEqual(accepted);
    });

    it('remembers what it received when the first key returns', () => {
      context.rekey(first);
      expect(context.unprotect(sealedWith(first, 0))).toEqual({ problem: 'replayed' });
    });

    it('forgets the key before the previous', () => {
      context.rekey(keys(5, '03'));
      expect(context.unprotect(sealedWith(first, 1))).toHaveProperty('problem');
    });
  });

  it('admits no replay under a new MKI for the same key', () => {
    const context = new SrtcpContext(keys(1, '01'));
    context.unprotect(sealedWith(keys(1, '01'), 0));
    context.rekey(keys(1, '02'));
    expect(context.unprotect(sealedWith(keys(1, '02'), 0))).toEqual({ problem: 'replayed' });
  });

  it('refuses keys and indexes of the wrong size', () => {
    expect(() => new SrtcpContext({ ...keys(1), masterKey: Buffer.alloc(32) })).toThrow(
      'key must have 16 octets, not 32',
    );
    expect(() => new SrtcpContext({ ...keys(1), masterSalt: Buffer.alloc(14) })).toThrow(
      'salt must have 12 octets, not 14',
    );
    expect(() => sealedWith(keys(1), 2 ** 31)).toThrow('SRTCP index');
  });

  it('shows a logger nothing', () => {
    expect(inspect(new SrtcpContext(keys(1)), { depth: null, showHidden: true })).not.toMatch(
      /Buffer|Key|fingerprint/,
    );
  });
});
