import fc from 'fast-check';
import { amrModeBits, amrModeRequest, amrModesOf, amrStorageFrames, reframeAmr } from './index.js';
import { amrFrame, amrPayload, readAmrPayload, storedFrame } from './testing/amr-packets.js';
import { hex } from './testing/packets.js';

const EFFICIENT = 'bandwidth-efficient';
const ALIGNED = 'octet-aligned';
const BOTH_WAYS = [
  [EFFICIENT, ALIGNED],
  [ALIGNED, EFFICIENT],
];
const REST = '0001 00000140 0000000a';

const rtp = (payload) => Buffer.concat([hex(`8060 ${REST}`), payload]);
const octets = (octet, count) => octet.repeat(count);
const typesOf = (wideband) => [0, 1, 2, 3, 4, 5, 6, 7, 8, ...(wideband ? [9, 14] : []), 15];

// The RFC's examples leave the speech bits open. Here they are patterns in which a frame's edges show.
const EXAMPLES = [
  {
    name: '4.3.5.1: one frame of AMR 7.4',
    wideband: false,
    modes: 1 << 4,
    [EFFICIENT]: hex(
      'f2 7f', // CMR=15, F=0 FT=4 Q=1, d(0..5)
      octets('ff', 17), // d(6..141)
      'fc', // d(142..147), 2 P
    ),
    [ALIGNED]: hex(
      'f0 24', // CMR=15, 4 R, F=0 FT=4 Q=1, 2 P
      octets('ff', 18), // d(0..143)
      'f0', // d(144..147), 4 P
    ),
  },
  {
    name: '4.3.5.2: AMR-WB 6.60, SID, NO_DATA and 8.85',
    wideband: true,
    modes: (1 << 0) | (1 << 1),
    [EFFICIENT]: hex(
      '18 73 fc 3f', // CMR=1, then F FT Q = 1 0 1, 1 9 1, 1 15 1, 0 1 1, then d(0..3)
      octets('ff', 16), // d(4..131)
      '01 23 45 67 89', // g(0..39)
      octets('aa', 22), // h(0..175)
      '80', // h(176), 7 P
    ),
    [ALIGNED]: hex(
      '10 84 cc fc 0c', // the same request and entries, an octet each
      `${octets('ff', 16)} f0`, // d(0..131), 4 P
      '01 23 45 67 89', // g(0..39)
      `${octets('aa', 22)} 80`, // h(0..176), 7 P
    ),
  },
  {
    name: '4.4.5.1: two frames of AMR 7.95',
    wideband: false,
    modes: 1 << 5,
    [ALIGNED]: hex(
      '60 ac 2c', // CMR=6, 4 R, F=1 FT=5 Q=1, 2 P, F=0 FT=5 Q=1, 2 P
      `${octets('ff', 19)} fe`, // f1(0..158), P
      `${octets('55', 19)} 54`, // f2(0..158), P
    ),
    [EFFICIENT]: hex(
      '6a cb', // CMR=6, F=1 FT=5 Q=1, F=0 FT=5 Q=1
      `${octets('ff', 19)} fe`, // f1(0..158), f2(0)
      `${octets('aa', 19)} a8`, // f2(1..158), 2 P
    ),
  },
  {
    name: '4.3.2: a damaged AMR SID',
    wideband: false,
    modes: 0,
    [EFFICIENT]: hex('74 3f ff ff ff ff 80'), // CMR=7, F=0 FT=8 Q=0, 39 bits, 7 P
    [ALIGNED]: hex('70 40 ff ff ff ff fe'),
  },
  {
    name: '4.3.2: SPEECH_LOST and NO_DATA, with a request for a mode that does not exist',
    wideband: true,
    modes: 0,
    [EFFICIENT]: hex('cf 5f'), // CMR=12, F=1 FT=14 Q=1, F=0 FT=15 Q=1
    [ALIGNED]: hex('c0 f4 7c'),
  },
];

function expectRefused(packet, format) {
  expect([reframeAmr(packet, format), amrModesOf(packet, format)]).toEqual([undefined, undefined]);
}

describe.each(BOTH_WAYS)('RFC 4867, from %s to %s', (framing, other) => {
  describe.each(EXAMPLES)('$name', ({ wideband, modes, [framing]: payload, [other]: reframed }) => {
    const format = { wideband, framing };

    it('is reframed', () => expect(reframeAmr(rtp(payload), format)).toEqual(rtp(reframed)));

    it('gives its modes', () => expect(amrModesOf(rtp(payload), format)).toBe(modes));

    it('is refused at any other length (4.5.1)', () => {
      const longer = Buffer.concat([payload, hex('00')]);
      const shorter = [...payload.keys()].map((length) => payload.subarray(0, length));
      for (const wrong of [longer, ...shorter]) {
        expectRefused(rtp(wrong), format);
        expect(() => readAmrPayload(format, wrong)).toThrow(/too (long|short)/);
      }
    });

    it('is read and written by the naive code too', () => {
      const { cmr, frames } = readAmrPayload(format, payload);
      expect(amrPayload({ wideband, framing: other }, frames, cmr)).toEqual(reframed);
    });
  });

  it.each([
    ['AMR', false, [9, 10, 11, 12, 13, 14]],
    ['AMR-WB', true, [10, 11, 12, 13]],
  ])('4.3.2: refuses the frame types that %s does not allow, at any size', (_, wideband, types) => {
    const format = { wideband, framing };
    for (const type of types)
      for (let size = 0; size <= 480; size += 8) {
        const payload = amrPayload(format, [amrFrame(wideband, 0), { type, bits: '0'.repeat(size) }]);
        expectRefused(rtp(payload), format);
        expect(() => readAmrPayload(format, payload)).toThrow('not allowed');
      }
  });

  it('refuses a table of contents that never ends', () => {
    expectRefused(rtp(hex(octets('ff', 40))), { wideband: true, framing });
  });

  it.each([false, true])('agrees with the naive writer on any frames (wideband: %s)', (wideband) => {
    const frame = fc
      .tuple(fc.constantFrom(...typesOf(wideband)), fc.nat(), fc.boolean())
      .map(([type, seed, quality]) => ({ ...amrFrame(wideband, type, seed), quality }));
    fc.assert(
      fc.property(fc.array(frame, { minLength: 1, maxLength: 12 }), fc.nat(15), (frames, cmr) => {
        const packet = rtp(amrPayload({ wideband, framing }, frames, cmr));
        const reframed = reframeAmr(packet, { wideband, framing });
        expect(reframed).toEqual(rtp(amrPayload({ wideband, framing: other }, frames, cmr)));
        expect(readAmrPayload({ wideband, framing: other }, reframed.subarray(12))).toEqual({ cmr, frames });

        const modes = new Set(frames.filter(({ bits }) => bits.length > 40).map(({ type }) => 2 ** type));
        expect(amrModesOf(packet, { wideband, framing })).toBe([...modes].reduce((a, b) => a + b, 0));
      }),
      { seed: 4867, numRuns: 200 },
    );
  });
});

describe('the packet around the frames', () => {
  // An AMR SID of zeros: CMR=0, F=0 FT=8 Q=0, 39 bits.
  const SID = { [EFFICIENT]: '04 00 00 00 00 00 00', [ALIGNED]: '00 40 00 00 00 00 00' };

  it.each([
    ['4.3.4: the last 7 bits', EFFICIENT, '04 00 00 00 00 00 7f', ALIGNED],
    ['4.4.1: the 4 reserved bits', ALIGNED, '0f 40 00 00 00 00 00', EFFICIENT],
    ['4.4.2: the 2 bits after an entry', ALIGNED, '00 43 00 00 00 00 00', EFFICIENT],
    ['4.4.3: the bit after a frame', ALIGNED, '00 40 00 00 00 00 01', EFFICIENT],
  ])('%s: ignored, and written as zero', (_, framing, payload, other) => {
    const format = { wideband: false, framing };
    expect(reframeAmr(rtp(hex(payload)), format)).toEqual(rtp(hex(SID[other])));
    expect(() => readAmrPayload(format, hex(payload))).toThrow('padding');
  });

  describe.each(BOTH_WAYS)('from %s to %s', (framing, other) => {
    const format = { wideband: false, framing };

    it('keeps the marker, CSRCs and extension, and loses its RTP padding', () => {
      const header = `e1 ${REST} 00000002 00000003 bede0001 10aa0000`;
      const packet = hex('b2', header, SID[framing], 'ffff03');
      expect(reframeAmr(packet, format)).toEqual(hex('92', header, SID[other]));
    });

    it('is neither changed nor shared', () => {
      const bytes = `a060 ${REST} ${SID[framing]} 01`;
      const packet = hex(bytes);
      reframeAmr(packet, format).fill(0xff);
      expect(packet).toEqual(hex(bytes));
    });

    it.each([
      ['nothing', ''],
      ['version 1', `4060 ${REST} ${SID[framing]}`],
      ['RTCP', `80c8 ${REST} ${SID[framing]}`],
      ['missing CSRCs', `8f60 ${REST} ${SID[framing]}`],
      ['a padding count of zero', `a060 ${REST} ${SID[framing]}`],
      ['padding that reaches into the frame', `a060 ${REST} ${SID[framing]} 02`],
      ['padding that reaches into the header', `a060 ${REST} ${SID[framing]} 09`],
    ])('is refused if it is %s', (_, bytes) => expectRefused(hex(bytes), format));
  });
});

describe('amrModeRequest (4.3.1)', () => {
  it.each([
    [2, EFFICIENT, '27 c0'], // CMR=2, F=0 FT=15 Q=1, 6 P
    [2, ALIGNED, '20 7c'], // CMR=2, 4 R, F=0 FT=15 Q=1, 2 P
    [0, EFFICIENT, '07 c0'],
    [15, ALIGNED, 'f0 7c'],
  ])('asks for mode %i, %s', (mode, framing, bytes) => {
    expect(amrModeRequest(mode, framing)).toEqual(hex(bytes));
  });

  it.each([-1, 16, 1.5, NaN])('refuses mode %d', (mode) => {
    expect(() => amrModeRequest(mode, ALIGNED)).toThrow('requested mode');
  });
});

it.each([
  ['AMR', false, 8],
  ['AMR-WB', true, 9],
])('amrModeBits gives 20 ms at each bit rate of %s', (_, wideband, length) => {
  expect(amrModeBits(wideband)).toEqual(
    Array.from({ length }, (_, mode) => amrFrame(wideband, mode).bits.length),
  );
});

describe('amrStorageFrames', () => {
  it('gives the frame of section 5.3: AMR 5.9, undamaged', () => {
    const frame = { type: 2, bits: '1'.repeat(118) };
    const packet = rtp(amrPayload({ framing: EFFICIENT }, [frame]));
    expect(amrStorageFrames(packet, { wideband: false, framing: EFFICIENT })).toEqual([
      hex(`14 ${octets('ff', 14)} fc`), // P, FT=2, Q=1, 2 P; 118 bits, 2 P
    ]);
  });

  it.each(
    [false, true].flatMap((wideband) => [EFFICIENT, ALIGNED].map((framing) => ({ wideband, framing }))),
  )('gives every type of frame in a packet: %j', (format) => {
    const frames = typesOf(format.wideband).map((type) => ({
      ...amrFrame(format.wideband, type),
      quality: type % 2 === 0,
    }));
    const packet = rtp(amrPayload(format, frames));
    expect(amrStorageFrames(packet, format)).toEqual(frames.map(storedFrame));
    expect(amrStorageFrames(packet.subarray(0, -1), format)).toBeUndefined();
  });
});
