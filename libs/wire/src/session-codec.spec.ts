import {
  decodeDatagram,
  decodeSessionMessages,
  encodeSessionMessage,
  ReasonCause,
  ReasonCode,
  rtcpPacketsIn,
  SessionType,
  withoutSessionMessages,
} from './index.js';
import { appPacket, hex, packet } from './testing/packets.js';

const mcpc = (subtype, ...fields) => appPacket('MCPC', subtype, ...fields);
const IDENTITY = '01090373 69703a73 31407800';
const sessionIdentity = { type: SessionType.prearranged, uri: 'sip:s1@x' };
const [ssrc, client] = [0x11223344, 0x55667788];
const connect = { type: 'connect', ssrc: 1, sessionIdentity };

describe.each([
  [
    'Connect to a called client',
    `90cc000c 11223344 4d435043 ${IDENTITY} 03077369 703a6740 78000000 00020102 05077369 703a6140 78000000`,
    {
      ...connect,
      ssrc,
      ackRequired: true,
      groupId: 'sip:g@x',
      mediaStreams: { audio: 1, control: 2 },
      invitingUser: 'sip:a@x',
    },
  ],
  [
    'Connect to the caller',
    `90cc0006 11223344 4d435043 ${IDENTITY} 04020001`,
    { ...connect, ssrc, ackRequired: true, answerState: 'confirmed' },
  ],
  [
    'Connect with the remaining fields',
    `80cc000a 00000001 4d435043 ${IDENTITY} 02026869 04020000 08016200 c00003aa bbcc0000`,
    { ...connect, warningText: 'hi', answerState: 'unconfirmed', invitedUser: 'b', pckMessage: 'aabbcc' },
  ],
  [
    'Acknowledge, accepted',
    '82cc0003 55667788 4d435043 06020000',
    { type: 'acknowledge', ssrc: client, reasonCode: ReasonCode.accepted },
  ],
  [
    'Acknowledge, busy',
    '82cc0003 55667788 4d435043 06020001',
    { type: 'acknowledge', ssrc: client, reasonCode: ReasonCode.busy },
  ],
  [
    'Disconnect',
    `91cc0005 11223344 4d435043 ${IDENTITY}`,
    { type: 'disconnect', ssrc, ackRequired: true, sessionIdentity },
  ],
  [
    'Disconnect, busy',
    `91cc0006 11223344 4d435043 ${IDENTITY} 07020000`,
    { type: 'disconnect', ssrc, ackRequired: true, sessionIdentity, reasonCause: ReasonCause.busy },
  ],
])('8.3: %s', (_, octets, message) => {
  it('decodes', () =>
    expect(decodeSessionMessages(hex(octets))).toStrictEqual({ messages: [message], problems: [] }));
  it('encodes', () => expect(encodeSessionMessage(message)).toEqual(hex(octets)));
  it('is no floor message', () =>
    expect(decodeDatagram(hex(octets))).toEqual({ messages: [], problems: [] }));
});

it('8.1.3: a PCK I_MESSAGE has a length of two octets', () => {
  const message = { ...connect, pckMessage: 'ab'.repeat(0x201) };
  const octets = mcpc(0, IDENTITY, 'c00201', message.pckMessage);
  expect(encodeSessionMessage(message)).toEqual(octets);
  expect(decodeSessionMessages(octets).messages).toEqual([message]);
});

describe('8.3.3.9: a receiver', () => {
  it.each([
    ['an unknown field', '63020000', []],
    ['an unknown field with a long length', 'c1000100', []],
    ['a field of another message', '06020000', []],
    ['a repeated field', '01020161', []],
    ['a word of zeros', '00000000', []],
    ['an unknown answer state', '04020002', ['Connect: malformed Answer State (field 4) ignored']],
    ['short media streams', '00010100', ['Connect: malformed Media Streams (field 0) ignored']],
    ['text that is not UTF-8', '0202c328', ['Connect: malformed Warning Text (field 2) ignored']],
  ])('skips %s', (_, field, problems) => {
    expect(decodeSessionMessages(mcpc(0, IDENTITY, field, '03016700'))).toEqual({
      messages: [{ ...connect, groupId: 'g' }],
      problems,
    });
  });

  it.each([
    [mcpc(3, IDENTITY), 'MCPC message dropped: subtype 3 is unknown'],
    [mcpc(18, '06020000'), 'MCPC message dropped: subtype 18 is unknown'],
    [mcpc(0, '03016700'), 'Connect dropped: it has no MCPTT Session Identity (field 1)'],
    [mcpc(1, '01000000'), 'Disconnect dropped: it has no MCPTT Session Identity (field 1)'],
    [mcpc(2), 'Acknowledge dropped: it has no Reason Code (field 6)'],
    [mcpc(0, IDENTITY, 'c0010000'), 'Connect dropped: field 192 runs past the end of the message'],
    [mcpc(0x20, IDENTITY, '000000ff'), 'Connect dropped: its padding count is impossible'],
  ])('drops one message and reads the next: %#', (faulty, problem) => {
    const { messages, problems } = decodeSessionMessages(Buffer.concat([faulty, mcpc(0, IDENTITY)]));
    expect(messages).toEqual([connect]);
    expect(problems.at(-1)).toBe(problem);
  });

  it('says that a packet is cut short, wherever it is cut', () => {
    const whole = mcpc(0, IDENTITY);
    for (let length = 1; length < whole.length; length++) {
      expect(decodeSessionMessages(whole.subarray(0, length))).toEqual({
        messages: [],
        problems: [expect.stringMatching(/short/)],
      });
    }
  });
});

it.each([
  [{ ssrc: -1 }, 'The header SSRC must be'],
  [{ sessionIdentity: undefined }, 'Connect needs its MCPTT Session Identity (field 1)'],
  [{ sessionIdentity: { type: 1, uri: 'x'.repeat(255) } }, 'Session Identity (field 1) takes 256 octets'],
  [{ groupId: 'é'.repeat(128) }, 'Group Identity (field 3) takes 256 octets'],
  [{ mediaStreams: { audio: 256, control: 0 } }, 'Media Streams (field 0) must be'],
  [{ answerState: 'maybe' }, 'Answer State (field 4) must be'],
  [{ pckMessage: 'abc' }, 'PCK I_MESSAGE (field 192) is not hexadecimal'],
  [{ pckMessage: '00'.repeat(65_500) }, 'PCK I_MESSAGE (field 192) does not fit'],
  [{ type: 'acknowledge', reasonCode: 0, ackRequired: true }, 'Acknowledge cannot ask'],
])('the encoder refuses case %#', (change, reason) => {
  const encode = () => encodeSessionMessage({ ...connect, ...change });
  expect(encode).toThrow(RangeError);
  expect(encode).toThrow(reason);
});

describe('a datagram of several packets', () => {
  const [report, request, ack, stump] = [
    hex('80c90001 00000001'),
    packet(0),
    mcpc(2, '06020000'),
    hex('80cc0009'),
  ];
  const mixed = Buffer.concat([ack, report, mcpc(9), request, ack, stump]);

  it('gives its session messages', () => expect(decodeSessionMessages(mixed).messages).toHaveLength(2));

  it('is forwarded without its MCPC packets, known or not', () => {
    expect(withoutSessionMessages(mixed)).toEqual(Buffer.concat([report, request, stump]));
    expect(withoutSessionMessages(ack)).toHaveLength(0);
  });

  it('is not copied if it has none', () => {
    const plain = Buffer.concat([report, request, stump]);
    expect(withoutSessionMessages(plain)).toBe(plain);
  });

  it('is split up to the first fault', () => {
    expect(rtcpPacketsIn(mixed)).toEqual([ack, report, mcpc(9), request, ack]);
  });
});
