import { decodeRtcp, encodeRtcpReport } from './index.js';
import { hex } from './testing/packets.js';

const block = {
  ssrc: 2,
  fractionLost: 64,
  lost: -2,
  highestSequence: 0x10005,
  jitter: 9,
  lastSenderReport: 0xb7052000,
  delaySinceLastSenderReport: 0x54000,
};
// The time in figure 2 of RFC 3550.
const sender = { ntp: Date.UTC(1995, 10, 10, 11, 33, 25, 125), rtpTimestamp: 320, packets: 3, octets: 99 };
const compound = hex(
  '81 c8 000c 00000001', // sender report with one block
  'b44db705 20000000 00000140 00000003 00000063', // NTP time, RTP time, packets, octets
  '00000002 40 fffffe 00010005 00000009 b7052000 00054000', // the block
  '81 ca 0003 00000001 01 02 6162 00000000', // CNAME "ab", then a whole word to end the list
  '81 cb 0001 00000001', // BYE
);

describe('RTCP reports (RFC 3550, 6.4)', () => {
  it('encodes a sender report', () => {
    expect(encodeRtcpReport({ ssrc: 1, cname: 'ab', sender, blocks: [block], bye: true })).toEqual(compound);
  });

  it('decodes a sender report', () => {
    expect(decodeRtcp(compound)).toEqual({
      ssrc: 1,
      sender: { ...sender, ntpMiddle: 0xb7052000 },
      blocks: [block],
      bye: true,
    });
  });

  it('encodes an empty receiver report', () => {
    expect(encodeRtcpReport({ ssrc: 1, cname: 'a', blocks: [] })).toEqual(
      hex('80c90001 00000001', '81ca0002 00000001 01016100'),
    );
  });

  it('spreads more than 31 blocks over further reports', () => {
    const blocks = Array.from({ length: 70 }, (_, ssrc) => ({ ...block, ssrc }));
    expect(decodeRtcp(encodeRtcpReport({ ssrc: 1, cname: 'a', blocks }))).toEqual({
      ssrc: 1,
      blocks,
      bye: false,
    });
  });

  it('clamps the loss to 24 bits, and keeps time past 2036', () => {
    const ntp = Date.UTC(2040, 0, 1, 0, 0, 0, 999);
    const report = decodeRtcp(
      encodeRtcpReport({
        ssrc: 1,
        cname: 'a',
        sender: { ...sender, ntp },
        blocks: [{ ...block, lost: 2 ** 24 }],
      }),
    );
    expect(report).toMatchObject({ sender: { ntp }, blocks: [{ lost: 0x7fffff }] });
  });

  it('reads a BYE on its own', () => {
    expect(decodeRtcp(hex('81cb0001 00000005'))).toEqual({ ssrc: 5, blocks: [], bye: true });
  });

  it.each([
    ['nothing', ''],
    ['a floor message', '84cc0002 00000001 4d435054'],
    ['a missing block', '81c90001 00000001'],
    ['missing sender information', '80c80001 00000001'],
    ['a missing SSRC', '80c90000'],
    ['lengths that do not add up', '80c90001 00000001 00'],
  ])('finds no report in %s', (_, bytes) => {
    expect(decodeRtcp(hex(bytes))).toBeUndefined();
  });
});
