import { execFileSync } from 'node:child_process';
import { encodeBearerMessage, encodeSessionMessage, wrapDatagram } from './index.js';

const group = { ssrc: 0x11223344, groupId: 'sip:g@x' };
const shared = { audioLine: 1, floorLine: 0, address: '239.10.0.2', mediaPort: 40002 };
const map = {
  type: 'map',
  ...group,
  tmgi: '00000162f210',
  subchannel: { ...shared, floorLine: 2, floorPort: 40003 },
};
const IPV4 = ['192.0.2.1', '239.10.0.1'];
const IPV6 = ['2001:db8::1', 'ff15::1'];

/** The fields that tshark reads in each payload, wrapped as for a gateway. Nothing is sent. */
function dissect(payloads, fields, [from, to] = IPV4) {
  const input = payloads
    .map((payload) =>
      wrapDatagram({ from: { host: from, port: 10000 }, to: { host: to, port: 40000 }, ttl: 8, payload }),
    )
    .map((packet) => `0000${packet.toString('hex').replace(/../g, ' $&')}\n`)
    .join('');
  const options = '-n -d udp.port==40000,rtcp -o ip.check_checksum:TRUE -o udp.check_checksum:TRUE -T fields';
  const command = `text2pcap -F pcap -l 101 - - | tshark -r - ${options} -e ${fields.join(' -e ')}`;
  const lines = execFileSync('sh', ['-c', command], { input, encoding: 'utf8', stdio: 'pipe' }).split('\n');
  return lines.slice(0, -1).map((line) => line.split('\t'));
}

/** tshark 4.0 knows subchannel control only by its early name. */
const underEarlyName = (message) => encodeBearerMessage(message).fill('MCCP', 8, 12);

it('tshark reads the subchannel of a Map, and the other subtypes', () => {
  const messages = [
    map,
    { ...map, subchannel: shared },
    { ...map, subchannel: { ...map.subchannel, address: 'ff15::2' } },
    { type: 'unmap', ...group },
    { type: 'paging', ...group },
  ];
  const fields = [
    'tmgi',
    'audio_m_line_no',
    'floor_m_line_no',
    'floor_port_no',
    'media_port_no',
    'ipv4',
    'ipv6',
  ].map((name) => `rtcp.app_data.mccp.${name}`);
  expect(dissect(messages.map(underEarlyName), ['rtcp.app.subtype', ...fields])).toEqual([
    ['0', '00000162f210', '1', '2', '40003', '40002', '239.10.0.2', ''],
    ['0', '00000162f210', '1', '0', '', '40002', '239.10.0.2', ''],
    ['0', '00000162f210', '1', '2', '40003', '40002', '', 'ff15::2'],
    ['1', '', '', '', '', '', '', ''],
    ['2', '', '', '', '', '', '', ''],
  ]);
});

it('tshark, which has no dissector for MCPC, confirms its framing', () => {
  const session = { ssrc: 1, ackRequired: true, sessionIdentity: { type: 3, uri: 'sip:s1@x' } };
  const packets = [
    { type: 'connect', ...session, groupId: 'sip:g@x', pckMessage: 'ab'.repeat(300) },
    { type: 'disconnect', ...session, reasonCause: 0 },
    { type: 'acknowledge', ssrc: 1, reasonCode: 0 },
  ].map(encodeSessionMessage);
  expect(dissect(packets, ['rtcp.app.name', 'rtcp.app.subtype', 'rtcp.length_check'])).toEqual([
    ['MCPC', '16', '1'],
    ['MCPC', '17', '1'],
    ['MCPC', '2', '1'],
  ]);
});

it.each([
  [IPV4, ['ip.src', 'ip.dst', 'ip.ttl', 'ip.checksum.status'], [...IPV4, '8', '1']],
  [IPV6, ['ipv6.src', 'ipv6.dst', 'ipv6.hlim'], [...IPV6, '8']],
])('tshark finds the checksums good between %j', (hosts, fields, values) => {
  const payloads = [0, 1, 33, 1400].map((length) => Buffer.alloc(length, 0xfe));
  expect(dissect(payloads, [...fields, 'udp.checksum.status'], hosts)).toEqual(
    payloads.map(() => [...values, '1']),
  );
});
