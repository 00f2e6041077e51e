import { gzipSync } from 'node:zlib';
import { encodeMessage, encodeRtp } from '#wire';
import { ethernet, hex, ipv4, pcap, REQUEST, udp } from './testing/packets.js';
import { runDecode } from './testing/run-decode.js';

const RAW_IP = 101;
const request = ipv4(udp(REQUEST));
const rtp = (ssrc, sequence) =>
  encodeRtp({
    payloadType: 0,
    marker: false,
    sequence,
    timestamp: 160 * sequence,
    ssrc,
    payload: Buffer.alloc(160),
  });
const times = (count, frame) => Array.from({ length: count }, (_, index) => frame(index)).flat();

describe('a capture', () => {
  const others = [
    ipv4(udp(rtp(1, 1))),
    ipv4(udp(REQUEST), { protocol: '06' }),
    ipv4(udp(REQUEST), { fragment: '00b9' }),
  ];
  const file = pcap(RAW_IP, [...others, request]);

  it.each([
    ['whole', file, 4096],
    ['an octet at a time', file, 1],
    ['compressed', gzipSync(file), 1],
    ['as hex', file.toString('hex'), 4096],
  ])('is listed without its voice, TCP and later fragments, when it comes %s', async (_, input, chunk) => {
    expect(await runDecode(input, {}, { chunk })).toEqual({
      out: `Frame 4  2023-11-14T22:13:20.060Z  127.0.0.2:5000 → 127.0.0.1:10006
Floor Request
  Header SSRC         0x00000001
  Floor Priority (0)  5

1 floor message in 4 frames.
`,
    });
  });

  const three = pcap(RAW_IP, [request, request, request]);
  const srtcp = hex('80cc0003 00000001', 'f1'.repeat(24), '80000001');
  it.each([
    ['cut short', three.subarray(0, -5), 2, 'cut short in the record at octet 144, after 2 frames'],
    [
      'compressed and cut short',
      gzipSync(three, { level: 0 }).subarray(0, -13),
      2,
      'cut short in the record',
    ],
    ['cut in its header', three.subarray(0, 10), 0, 'cut short in the record at octet 0'],
    ['damaged', Buffer.concat([three, Buffer.alloc(40, 0xff)]), 3, 'damaged at octet 204'],
    ['empty', pcap(RAW_IP, []), 0, 'no floor message in 0 frames'],
    ['of Wi-Fi', pcap(127, [request]), 0, 'link type 127 are not read'],
    [
      'of short snapshots',
      pcap(1, [ethernet(request).subarray(0, -2)]),
      1,
      'first frame 1: .*snapshot length',
    ],
    [
      'partly encrypted',
      pcap(RAW_IP, [ipv4(udp(srtcp)), request]),
      1,
      '1 datagram could not be read, and may be SRTCP',
    ],
  ])('that is %s gives what it can, and the cause', async (_, input, datagrams, cause) => {
    const { out, error } = await runDecode(input, { json: true });
    expect(out.split('\n').slice(0, -1)).toHaveLength(datagrams);
    expect(error).toMatch(new RegExp(cause));
  });
});

describe('a ladder', () => {
  const ladderOf = (frames) => runDecode(pcap(RAW_IP, frames), { ladder: true });
  const up = (host, payload, ports = [5000, 9000]) => ipv4(udp(payload, ...ports), { from: host, to: 1 });
  const down = (host, payload, ports = [9000, 5000]) => ipv4(udp(payload, ...ports), { from: 1, to: host });
  const message = (type, fields = {}) => encodeMessage({ type, ssrc: 9, ...fields });

  it("puts each radio's voice in its lane, a line for a burst, and leaves out what only looks like RTP", async () => {
    const { out, error } = await ladderOf([
      up(2, message('request', { ssrc: 7 })),
      down(2, message('granted')),
      down(3, message('taken', { grantedParty: 'sip:engine-7@example.org', participantSsrc: 7 })),
      up(3, message('ack', { ssrc: 8, source: 0, ackedType: 2 })),
      up(3, rtp(0x1234, 0x0100), [40000, 53]),
      ...times(51, (count) => [up(2, rtp(7, count), [6000, 8000]), down(3, rtp(7, count), [8002, 6000])]),
      up(2, message('release', { ssrc: 7 })),
    ]);
    expect(error).toBeUndefined();
    expect(out).toBe(`engine-7  127.0.0.2:5000 with 127.0.0.1:9000, voice on port 6000
#2        127.0.0.3:5000 with 127.0.0.1:9000, voice on port 6000

         Server                                                     engine-7 #2
    0 ms │◀─ Floor Request ──────────────────────────────────────────┤        │
   20 ms ├─ Floor Granted ──────────────────────────────────────────▶│        │
   40 ms ├─ Floor Taken: engine-7 ───────────────────────────────────────────▶│
   60 ms │◀─ Floor Ack ───────────────────────────────────────────────────────┤
  100 ms │◀═ RTP: 51 packets in 2.0 s ═══════════════════════════════╡        │
  120 ms ╞═ RTP: 51 packets from engine-7 in 2.0 s ══════════════════════════▶│
 2140 ms │◀─ Floor Release ──────────────────────────────────────────┤        │
`);
  });

  it('shows off-network radios sending to their group', async () => {
    const toGroup = (host, payload) => ipv4(udp(payload, 5000, 5000), { from: host, to: 'efff0001' });
    const { out } = await ladderOf([
      toGroup(2, message('request', { ssrc: 2, userId: 'sip:medic@example.org' })),
      toGroup(3, message('deny', { ssrc: 3, userId: 'sip:medic@example.org', rejectCause: { cause: 1 } })),
    ]);
    expect(out).toMatch(/Group +medic +#2\n.*◀─ Floor Request ─+┤ +│\n.*◀─ Floor Deny: .*┤\n$/);
  });

  it('draws voice that has no floor messages, as in a recording, even from its headers alone', async () => {
    const { out, error } = await ladderOf(times(26, (count) => down(2, rtp(7, count)).subarray(0, 40)));
    expect(error).toBeUndefined();
    expect(out).toMatch(/voice only\n[^]*╞═ RTP: 26 packets from SSRC 0x00000007 in 0.5 s ═+▶│\n$/);
  });

  it("keeps a user's ID from steering the terminal", async () => {
    const { out } = await ladderOf([
      up(2, message('request', { ssrc: 7 })),
      down(3, message('taken', { grantedParty: 'sip:\x1b[2J@x', participantSsrc: 7 })),
    ]);
    expect(out).toContain(String.raw`Floor Taken: "\u001b[2J"`);
    expect(out).not.toContain('\x1b');
  });

  it('needs addresses', async () => {
    expect((await runDecode(REQUEST.toString('hex'), { ladder: true })).error).toContain('needs addresses');
  });
});
