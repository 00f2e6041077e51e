import { decodeBearerMessages, decodeDatagram, encodeBearerMessage, encodeMessage, Source } from './index.js';
import { appPacket, hex, packet } from './testing/packets.js';

const GROUP = '02077369 703a6740 78000000';
const TMGI = '01060000 0162f210';
const SUBCHANNEL = '000e1200 00009c43 00009c42 ef0a0002';
const group = { ssrc: 0x11223344, groupId: 'sip:g@x' };
const tmgi = '00000162f210';
const shared = { audioLine: 1, floorLine: 0, address: '239.10.0.2', mediaPort: 40002 };
const map = { type: 'map', ...group, tmgi, subchannel: { ...shared, floorLine: 2, floorPort: 40003 } };

describe.each([
  ['Map Group To Bearer', `80cc000b 11223344 4d434d43 ${GROUP} ${TMGI} ${SUBCHANNEL}`, map],
  [
    'Map with one shared port',
    `80cc000a 11223344 4d434d43 ${GROUP} ${TMGI} 000a1000 00009c42 ef0a0002`,
    { ...map, subchannel: shared },
  ],
  [
    'Map over IPv6, without a PLMN',
    `80cc000e 11223344 4d434d43 ${GROUP} 01030000 01000000 001a1210 00009c43 00009c42 ff150000 00000000 00000000 00000002`,
    { ...map, tmgi: '000001', subchannel: { ...map.subchannel, address: 'ff15::2' } },
  ],
  ['Unmap Group To Bearer', `81cc0005 11223344 4d434d43 ${GROUP}`, { type: 'unmap', ...group }],
  ['Application Paging', `82cc0005 11223344 4d434d43 ${GROUP}`, { type: 'paging', ...group }],
  [
    'Bearer Announcement',
    `83cc0004 4d434d43 ${TMGI} 03010100`,
    { type: 'announcement', tmgi, monitoring: true },
  ],
  [
    'Bearer Announcement with an SSRC and alternatives',
    `83cc0008 11223344 4d434d43 ${TMGI} 01030000 02000000 01030000 03000000`,
    { type: 'announcement', ssrc: group.ssrc, tmgi, alternativeTmgis: ['000002', '000003'] },
  ],
])('8.4: %s', (_, octets, message) => {
  it('decodes', () =>
    expect(decodeBearerMessages(hex(octets))).toStrictEqual({ messages: [message], problems: [] }));
  it('encodes', () => expect(encodeBearerMessage(message)).toEqual(hex(octets)));
  it('is no floor message', () =>
    expect(decodeDatagram(hex(octets))).toEqual({ messages: [], problems: [] }));
});

it("10.2.3.3: the participating function's Floor Ack of a Floor Taken", () => {
  const octets = hex('8acc0004 11223344 4d435054 0a020001 0c020200');
  const ack = { type: 'ack', ssrc: group.ssrc, source: Source.participating, ackedType: 2 };
  expect(encodeMessage(ack)).toEqual(octets);
  expect(decodeDatagram(octets).messages).toEqual([ack]);
});

describe('a receiver', () => {
  const mcmc = (subtype, ...fields) => appPacket('MCMC', subtype, ...fields);
  const EARLY_GROUP = GROUP.replace('02', '03');

  it.each([
    ['fields in any order', mcmc(0, SUBCHANNEL, '63020000', TMGI, GROUP)],
    ['the early name', appPacket('MCCP', 0, GROUP, TMGI, SUBCHANNEL)],
    ['the early name with the group as field 3', appPacket('MCCP', 0, EARLY_GROUP, TMGI, SUBCHANNEL)],
    ['a Map after other packets', Buffer.concat([packet(5), mcmc(0, GROUP, TMGI, SUBCHANNEL)])],
  ])('takes %s', (_, octets) => {
    expect(decodeBearerMessages(octets)).toEqual({ messages: [{ ...map, ssrc: 1 }], problems: [] });
  });

  it('passes over a Floor Deny whose SSRC spells the name', () => {
    expect(decodeBearerMessages(hex('83cc0003 4d434d43 4d435054 02020001'))).toEqual({
      messages: [],
      problems: [],
    });
  });

  it.each([
    ['an ack form', mcmc(17, GROUP), 'MCMC message dropped: subtype 17 is unknown'],
    ['field 3 as the group under the later name', mcmc(1, EARLY_GROUP), 'it has no MCPTT Group ID'],
    ['a TMGI of four octets', mcmc(0, GROUP, '01040000 01620000', SUBCHANNEL), 'malformed TMGI'],
    ...[
      ['no floor port for its m-line', '000a1200 00009c42 ef0a0002'],
      ['a floor port without an m-line', '000e1000 00009c43 00009c42 ef0a0002'],
      ['IPv6 in four octets', '000a1010 00009c42 ef0a0002'],
      ['an unknown IP version', '000a1020 00009c42 ef0a0002'],
      ['a port above 65535', '000e1200 00009c43 00010000 ef0a0002'],
      ['a subchannel of one octet', '00011200'],
    ].map(([name, field]) => [name, mcmc(0, GROUP, TMGI, field), 'malformed MBMS Subchannel']),
  ])('drops a message with %s', (_, octets, problem) => {
    const { messages, problems } = decodeBearerMessages(octets);
    expect(messages).toEqual([]);
    expect(problems[0]).toContain(problem);
  });
});

it.each([
  ['TMGI (field 1) must have 6 or 12', { tmgi: '0001' }],
  ['TMGI (field 1) is not hexadecimal', { tmgi: 'north!' }],
  ['needs an IP address, not "239.1"', { subchannel: { ...shared, address: '239.1' } }],
  ['audioLine must be a whole number from 0 to 15', { subchannel: { ...shared, audioLine: 16 } }],
  ['mediaPort must be', { subchannel: { ...shared, mediaPort: 65_536 } }],
  ['must have a floorPort if', { subchannel: { ...shared, floorLine: 2 } }],
  ['must have a floorPort if', { subchannel: { ...shared, floorPort: 2 } }],
  ['The header SSRC must be', { ssrc: undefined }],
])('the encoder says "%s"', (reason, change) => {
  expect(() => encodeBearerMessage({ ...map, ...change })).toThrow(reason);
});
