import { encodeMessage, encodeRtp } from '#wire';
import { hex, ipv4, pcap, udp } from './testing/packets.js';
import { runDecode } from './testing/run-decode.js';

const RAW_IP = 101;
const IDENTITY = '01090373 69703a73 31407800';
const GROUP = '02077369 703a6740 78000000';
const CONNECT = `90cc000c 11223344 4d435043 ${IDENTITY} 03077369 703a6740 78000000 00020102 05077369 703a6140 78000000`;
const ACKNOWLEDGE = '82cc0003 55667788 4d435043 06020000';
const DISCONNECT = `91cc0006 11223344 4d435043 ${IDENTITY} 07020004`;
const MAP = `80cc000b 11223344 4d434d43 ${GROUP} 01060000 0162f210 000e1200 00009c43 00009c42 ef0a0002`;
const UNMAP = `81cc0005 11223344 4d434d43 ${GROUP}`;

const up = (payload) => ipv4(udp(payload, 5000, 9000), { from: 2, to: 1 });
const down = (payload) => ipv4(udp(payload, 9000, 5000), { from: 1, to: 2 });
const multicast = (port, payload) => ipv4(udp(payload, 9100, port), { from: 1, to: 'ef0a0002' });
const toGateway = (port, payload) => ipv4(udp(multicast(port, payload), 9100, 7000), { from: 1, to: 7 });

it('lists a Connect field by field', async () => {
  expect(await runDecode(CONNECT)).toEqual({
    out: `Connect, acknowledgement required
  Header SSRC                       0x11223344
  MCPTT Session Identity (1)        "sip:s1@x" (prearranged)
  MCPTT Group Identity (3)          "sip:g@x"
  Media Streams (0)                 audio m-line 1, control m-line 2
  Inviting MCPTT User Identity (5)  "sip:a@x"
`,
  });
});

it('lists a Bearer Announcement that has no SSRC', async () => {
  const { out, error } = await runDecode('83cc0004 4d434d43 01060000 0162f210 03010100');
  expect(error).toBeUndefined();
  expect(out).toMatch(/^Bearer Announcement\n +Header SSRC +none\n.*00000162f210\n.*active\n$/);
});

it('keeps the order of a datagram with several protocols, and names a fault', async () => {
  const datagram = [ACKNOWLEDGE, '80cc0002 00000001 4d435054', UNMAP, '82cc0002 00000001 4d435043'].join(' ');
  const { out, error } = await runDecode(datagram, { json: true });
  expect(JSON.parse(out).messages.map(({ type }) => type)).toEqual(['acknowledge', 'request', 'unmap']);
  expect(error).toBe('Acknowledge dropped: it has no Reason Code (field 6)');
});

it('shows what a datagram to a gateway wraps', async () => {
  expect(await runDecode(pcap(RAW_IP, [toGateway(40000, hex(MAP))]))).toEqual({
    out: `Frame 1  2023-11-14T22:13:20.000Z  127.0.0.1:9100 → 239.10.0.2:40000
Map Group To Bearer
  Header SSRC          0x11223344
  MCPTT Group ID (2)   "sip:g@x"
  TMGI (1)             00000162f210
  MBMS Subchannel (0)  239.10.0.2, media port 40002 (m-line 1), floor control port 40003 (m-line 2)

1 message in 1 frame.
`,
  });
});

it.each([
  ['by multicast', multicast],
  ['through a gateway', toGateway],
])('draws a session, and a bearer that is reached %s', async (_, onBearer) => {
  const voice = (sequence) =>
    encodeRtp({ payloadType: 0, marker: false, sequence, timestamp: 0, ssrc: 7, payload: Buffer.alloc(9) });
  const frames = [
    down(hex(CONNECT)),
    up(hex(ACKNOWLEDGE)),
    // The capture began after the first Map.
    onBearer(40003, encodeMessage({ type: 'taken', ssrc: 1, grantedParty: 'sip:a@x', participantSsrc: 7 })),
    onBearer(40000, hex(MAP)),
    ...[1, 2, 3, 4, 5, 6].map((sequence) => onBearer(40002, voice(sequence))),
    onBearer(40003, hex(UNMAP)),
    down(hex(DISCONNECT)),
  ];
  expect(await runDecode(pcap(RAW_IP, frames), { ladder: true })).toEqual({
    out: `#1    127.0.0.2:5000 with 127.0.0.1:9000
MBMS  239.10.0.2:40000 and its subchannels, from 127.0.0.1

         Server                                                     #1     MBMS
    0 ms ├─ Connect: g, from a ─────────────────────────────────────▶│      │
   20 ms │◀─ Acknowledge: accepted ──────────────────────────────────┤      │
   40 ms ├─ Floor Taken: a ────────────────────────────────────────────────▶│
   60 ms ├─ Map Group To Bearer: g, port 40002 ────────────────────────────▶│
   80 ms ╞═ RTP: 6 packets from a in 0.1 s ════════════════════════════════▶│
  200 ms ├─ Unmap Group To Bearer: g ──────────────────────────────────────▶│
  220 ms ├─ Disconnect: inactivity ─────────────────────────────────▶│      │
`,
  });
});
