import { decodeDatagram, encodeMessage, inspectDatagram } from './index.js';
import { hex, packet } from './testing/packets.js';

const release = { type: 'release', ssrc: 1 };
const withPaddingBit = (subtype, ...fields) => packet(0x20 | subtype, ...fields);

describe('8.1.3 tolerated forms', () => {
  it.each([
    ['an unknown field', packet(0, '63 03 010203 000000', '00020500'), { type: 'request', priority: 5 }],
    [
      'a two-octet length from ID 192',
      packet(0, 'c0 0101', '0d'.repeat(257), '00020500'),
      { type: 'request', priority: 5 },
    ],
    ['a field of another message', packet(4, '0102001e'), { type: 'release' }],
    [
      'a repeated field, of which the first counts',
      packet(0, '00020100', '00020200'),
      { type: 'request', priority: 1 },
    ],
    ['filler', packet(0, '00000000', '0d028000', '00000000'), { type: 'request', indicator: 0x8000 }],
    [
      'spare bits and padding that are not zero',
      packet(0, '000205ff', '060161ff'),
      { type: 'request', priority: 5, userId: 'a' },
    ],
    ['the padding bit', withPaddingBit(0, '00020500', '0d020004'), { type: 'request', priority: 5 }],
    [
      "RTCP padding in place of a field's own",
      withPaddingBit(4, '06 03 614078 000003'),
      { type: 'release', userId: 'a@x' },
    ],
    ['the acknowledgement bit in Message Type', packet(10, '0c021900'), { type: 'ack', ackedType: 9 }],
    ['a Floor Ack sent as a keep-alive', packet(10, '06026162'), { type: 'ack', userId: 'ab' }],
    [
      'spare bits in the Media Flow Control Indicator',
      packet(11, '18027fff'),
      { type: 'mediaFlowControl', mediaFlow: false },
    ],
    [
      'field 16 with two spare octets',
      packet(2, '10 07 01 0000 00000005 000000', '08020001'),
      { type: 'taken', participantSsrcs: [5], sequence: 1 },
    ],
    [
      'field 16 without a length',
      packet(2, '10 01 0000 aabbccdd', '08020001'),
      { type: 'taken', participantSsrcs: [0xaabbccdd], sequence: 1 },
    ],
    [
      'field 16 without a length, starting like an empty list',
      packet(2, '10 02 0000 00000001 00000002'),
      { type: 'taken', participantSsrcs: [1, 2] },
    ],
    [
      'an empty field 16',
      packet(2, '10 02 0000', '08020001', '0d028000'),
      { type: 'taken', participantSsrcs: [], sequence: 1, indicator: 0x8000 },
    ],
    [
      'field 22 with two-octet lengths',
      packet(14, '16 0a 02 0003614078 00026162'),
      { type: 'queuedFloorRequests', queuedUsers: ['a@x', 'ab'] },
    ],
    [
      'a location of unknown type',
      packet(0, '13 02 63 ab'),
      { type: 'request', location: { type: 99, data: 'ab' } },
    ],
    [
      'a list of locations, up to an unknown type',
      packet(2, '14 06 03 0509 63ab 00'),
      { type: 'taken', locations: [{ type: 5, data: '09' }] },
    ],
    [
      'a bare SSRC in a queue set',
      packet(1, '07020001', 'aabbccdd 09026162 03020100'),
      { type: 'granted', queue: [{ ssrc: 0xaabbccdd, userId: 'ab', position: 1, priority: 0 }] },
    ],
    [
      'the granted SSRC after the queue sets',
      packet(1, '07020001 0e060000 00020000 09026162 03020100', '0e060000 00090000'),
      { type: 'granted', participantSsrc: 9, queue: [{ ssrc: 2, userId: 'ab', position: 1, priority: 0 }] },
    ],
    [
      'early IDs in Floor Granted, with bare SSRCs',
      packet(
        1,
        '6702001e',
        'aabbccdd',
        '66020500',
        '6d026162',
        '6e020001',
        '00000002 70026364 69020103',
        '74028000',
      ),
      {
        type: 'granted',
        duration: 30,
        participantSsrc: 0xaabbccdd,
        priority: 5,
        userId: 'ab',
        queue: [{ ssrc: 2, userId: 'cd', position: 1, priority: 3 }],
        indicator: 0x8000,
      },
    ],
    [
      'early IDs in Floor Taken, beside field 14',
      packet(2, '6a026162', '6c020001', '6f020009', '0e060000 00050000'),
      { type: 'taken', grantedParty: 'ab', permissionToRequest: true, sequence: 9, participantSsrc: 5 },
    ],
    ['early IDs in Floor Deny', packet(3, '68020001'), { type: 'deny', rejectCause: { cause: 1 } }],
    [
      'early IDs in Floor Ack',
      packet(10, '71020002', '73020400', '72060000 00000007'),
      {
        type: 'ack',
        source: 2,
        ackedType: 4,
        trackInfo: { queueing: false, participantType: '', references: [7] },
      },
    ],
  ])('reads %s', (_, bytes, fields) => {
    expect(decodeDatagram(bytes)).toStrictEqual({ messages: [{ ssrc: 1, ...fields }], problems: [] });
  });

  it('reads a view into larger memory', () => {
    const memory = Uint8Array.from([9, 9, 9, ...packet(4), 9]);
    expect(decodeDatagram(memory.subarray(3, 15)).messages).toEqual([release]);
  });

  it('skips other RTCP types and names, and says so only when asked', () => {
    const datagram = Buffer.concat([
      hex('80c90001 00000001'),
      hex('80cc0002 00000001 4d435043'),
      packet(4, '63020000'),
    ]);
    expect(decodeDatagram(datagram)).toEqual({ messages: [release], problems: [] });
    expect(inspectDatagram(datagram).skipped).toEqual([
      'an RTCP packet of type 201',
      'an APP packet named "MCPC"',
      'Floor Release: field 99, which it does not carry',
    ]);
  });

  it.each(['', '80140000 00000000 00000001', '00010000 2112a442 00000001 00000002 00000003'])(
    'takes the keep-alive "%s" for neither a message nor a problem',
    (bytes) => {
      expect(decodeDatagram(hex(bytes))).toEqual({ messages: [], problems: [] });
    },
  );
});

describe('8.2.3.13 Track Info', () => {
  const unpadded = '0b 09 01 03 616263 00000007 00';

  it.each([
    ['unpadded text', unpadded],
    ['padding that is not zero', '0b 0a 01 03 616263 ff 00000007'],
    ['an unknown queueing value', '0b 06 02 00 00000007'],
    ['text that is not UTF-8', '0b 0a 01 01 ff 000000 00000007'],
  ])('with %s is echoed unchanged, even through JSON', (_, field) => {
    const { trackInfo } = JSON.parse(JSON.stringify(decodeDatagram(packet(0, field)).messages[0]));
    expect(trackInfo.references).toEqual([7]);
    expect(encodeMessage({ type: 'idle', ssrc: 1, trackInfo })).toEqual(packet(5, field));
  });

  it('is written afresh once a reference has been added', () => {
    const { trackInfo } = decodeDatagram(packet(0, unpadded)).messages[0];
    const pushed = { ...trackInfo, references: [7, 8] };
    expect(encodeMessage({ type: 'request', ssrc: 1, trackInfo: pushed })).toEqual(
      packet(0, '0b 0e 01 03 616263 00 00000007 00000008'),
    );
  });
});

describe('bad input', () => {
  it.each([
    ['Message Sequence Number', '08 01 05 00'],
    ["Granted Party's Identity", '04 02 c328'],
    ['Audio SSRC of Talker', '19 02 6162'],
    ['Track Info', '0b 02 01 00'],
    ['Track Info', '0b 06 01 09 00000007'],
    ['List of Granted Users', '0f 03 02 0161 000000'],
    ['List of SSRCs', '10 06 02 00 00000001'],
    ['Location', '13 02 06 00'],
    ['List of Locations', '14 02 02 00'],
  ])('ignores a malformed %s and keeps the rest', (name, field) => {
    expect(decodeDatagram(packet(2, field, '0d028000'))).toStrictEqual({
      messages: [{ type: 'taken', ssrc: 1, indicator: 0x8000 }],
      problems: [expect.stringContaining(`malformed ${name} (`)],
    });
  });

  it('keeps a cause whose phrase is not UTF-8', () => {
    expect(decodeDatagram(packet(3, '02 04 0001 c328 0000')).messages[0].rejectCause).toEqual({ cause: 1 });
  });

  it('keeps a grant whose queue sets are missing', () => {
    expect(decodeDatagram(packet(1, '0702ffff', '0102001e'))).toEqual({
      messages: [{ type: 'granted', ssrc: 1, queue: [], duration: 30 }],
      problems: ['Floor Granted: only 0 of 65535 queue entries follow'],
    });
  });

  it.each([
    [packet(12), 'subtype 12 is unknown'],
    [packet(16), 'subtype 16 is unknown'],
    [packet(0, '06 03 6162'), 'field 6 runs past the end'],
    [packet(0, 'c0 ffff 00'), 'field 192 runs past the end'],
    [withPaddingBit(0, '00000000'), 'padding count'],
    [withPaddingBit(0, '00000005'), 'padding count'],
    [hex('80cc0001 00000001'), 'too short for an SSRC and a name'],
  ])('drops one message and reads the next (%#)', (bytes, reason) => {
    expect(decodeDatagram(Buffer.concat([bytes, packet(4)]))).toEqual({
      messages: [release],
      problems: [expect.stringContaining(reason)],
    });
  });

  it.each([
    ['80', 'too short for an RTCP header'],
    ['40cc0002 00000001 4d435054', 'the version is 1'],
    ['80600002 00000001 4d435054', 'the packet type is 96'],
    ['80cc000c 00000001 4d435054', 'announces 52 octets, but 12 are there'],
  ])('keeps what came before %s', (bytes, reason) => {
    expect(decodeDatagram(Buffer.concat([packet(4), hex(bytes)]))).toEqual({
      messages: [release],
      problems: [expect.stringContaining(reason)],
    });
  });
});
