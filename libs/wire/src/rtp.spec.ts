import { classifyPacket, decodeRtp, encodeRtp, rtpPayloadOffset } from './index.js';
import { hex } from './testing/packets.js';

const REST = '0001 00000140 0000000a';

describe('classifyPacket', () => {
  it.each([
    ['speech', `8060 ${REST} ff`, 'rtp'],
    ['SRTP whose last octet looks like a padding count', `a060 ${REST} 00000004`, 'rtp'],
    ['payload type 63 with the marker', `80bf ${REST} ff`, 'rtp'],
    ['payload type 96 with the marker', `80e0 ${REST} ff`, 'rtp'],
    ['the first RTCP type of RFC 5761', '80c00001 00000001', 'rtcp'],
    ['the last RTCP type of RFC 5761', '80df0001 00000001', 'rtcp'],
    ['an empty datagram', '', 'keep-alive'],
    ['STUN', '00110000 2112a442 00000001 00000002 00000003', 'keep-alive'],
    ['empty RTP', `8014 ${REST}`, 'keep-alive'],
    ['empty RTP with a CSRC and an extension', `9114 ${REST} 00000002 bede0001 10aa0000`, 'keep-alive'],
    ['STUN of RFC 3489', '00010000 00000000 00000001 00000002 00000003', 'keep-alive'],
    [
      'STUN of RFC 3489 with an attribute',
      '00010008 00000000 00000001 00000002 00000003 00030004 00000000',
      'keep-alive',
    ],
    ['one zero', '00', 'keep-alive'],
    ['two line ends', '0d0a0d0a', 'keep-alive'],
    ['a word', '64756d6d79', 'keep-alive'],
    ['four octets of ones', 'ffffffff', 'keep-alive'],
    ['many zeros', '00'.repeat(32), 'keep-alive'],
    ['an RTP header of version 0', `0014 ${REST}`, 'keep-alive'],
    [
      'STUN with neither its cookie nor its length',
      '00110004 00000000 00000001 00000002 00000003',
      'invalid',
    ],
    ['version 1', `4060 ${REST} ff`, 'invalid'],
    ['one octet', '80', 'invalid'],
    ['RTCP without an SSRC', '80c90001', 'invalid'],
    ['missing CSRCs', `8260 ${REST} 00000002`, 'invalid'],
    ['a missing extension header', `9060 ${REST} be`, 'invalid'],
    ['an extension past the end', `9060 ${REST} bede0002 00000000`, 'invalid'],
  ])('sorts %s', (_, bytes, kind) => {
    expect(classifyPacket(Uint8Array.from(hex(bytes)))).toBe(kind);
  });
});

describe('RTP packets (RFC 3550, 5.1)', () => {
  const fields = {
    payloadType: 97,
    marker: true,
    sequence: 1,
    timestamp: 320,
    ssrc: 10,
    payload: hex('0102'),
  };

  it('are encoded and decoded', () => {
    expect(encodeRtp(fields)).toEqual(hex(`80e1 ${REST} 0102`));
    expect(decodeRtp(hex(`80e1 ${REST} 0102`))).toEqual(fields);
  });

  it('wrap their counters, and refuse a payload type that does not fit', () => {
    expect(encodeRtp({ ...fields, sequence: 2 ** 16 + 1, timestamp: 2 ** 32 + 320 })).toEqual(
      encodeRtp(fields),
    );
    expect(() => encodeRtp({ ...fields, payloadType: 128 })).toThrow('payload type');
  });

  it('give up their payload without CSRCs, extension and padding', () => {
    const bytes = hex(`b1e1 ${REST} 00000002 bede0001 10aa0000 0102 0002`);
    expect(rtpPayloadOffset(bytes)).toBe(24);
    expect(decodeRtp(bytes)).toEqual(fields);
  });

  it.each(['', `80c9 ${REST}`, `a060 ${REST} 0100`, `a060 ${REST} 0103`])('do not include "%s"', (bytes) => {
    expect(decodeRtp(hex(bytes))).toBeUndefined();
  });
});
