import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { amrModeBits, amrModeRequest, encodeRtp, reframeAmr } from './index.js';
import { amrFrame, amrPayload, bitsOf } from './testing/amr-packets.js';

const EFFICIENT = 'bandwidth-efficient';
const ALIGNED = 'octet-aligned';
const ENCODINGS = { [EFFICIENT]: 'RFC 3267 BW-efficient', [ALIGNED]: 'RFC 3267 octet aligned' };
const NO_DATA = 15;

const folder = mkdtempSync(join(tmpdir(), 'floorkeeper-amr-'));
afterAll(() => rmSync(folder, { recursive: true }));

const rtp = (payload) =>
  encodeRtp({ payloadType: 96, marker: false, sequence: 1, timestamp: 0, ssrc: 1, payload });

/** What tshark reads in each packet, taking it for `format`. */
function dissect(packets, { wideband, framing }) {
  const capture = join(folder, 'amr.pcap');
  const input = packets.map((packet) => `0000${packet.toString('hex').replace(/../g, ' $&')}\n`).join('');
  execFileSync('text2pcap', ['-F', 'pcap', '-u', '5004,5004', '-', capture], { input, stdio: 'pipe' });

  const band = wideband ? 'amr.wb' : 'amr.nb';
  const fields = [`${band}.cmr`, `${band}.toc.ft`, 'amr.toc.q', 'amr.frame_data', '_ws.expert.message'];
  const args = [
    ...['-n', '-r', capture, '-d', 'udp.port==5004,rtp', '-d', 'rtp.pt==96,amr'],
    ...['-o', `amr.mode:${wideband ? 'Wideband' : 'Narrowband'} AMR`],
    ...['-o', `amr.encoding.version:${ENCODINGS[framing]}`],
    ...['-T', 'fields', ...fields.flatMap((field) => ['-e', field])],
  ];
  const lines = execFileSync('tshark', args, { encoding: 'utf8', stdio: 'pipe' }).split('\n');
  return packets.map((_, at) => {
    const [cmr, types, qualities, data, complaints] = lines[at].split('\t');
    // The frame data starts with the octet in which the table of contents ends.
    const lastEntryBit = 3 + 6 * types.split(',').length;
    const speech = bitsOf(Buffer.from(data.replace('<MISSING>', ''), 'hex')).slice((lastEntryBit % 8) + 1);
    return { cmr, types, qualities, speech, complaints };
  });
}

/** Wireshark 4.0 measures and shows the frames of a bandwidth-efficient payload only. */
function expectedReading({ cmr, frames }, framing) {
  const speech = frames.map(({ bits }) => bits).join('');
  return {
    cmr: String(cmr),
    types: frames.map(({ type }) => type).join(),
    qualities: frames.map(({ quality }) => Number(quality)).join(),
    // It shows the padding bits with the speech, but does not check them itself.
    speech: framing === EFFICIENT && speech ? expect.stringMatching(`^${speech}0{0,7}$`) : '',
    complaints: '',
  };
}

describe.each([
  { codec: 'AMR', wideband: false, sid: 8, empty: [NO_DATA] },
  { codec: 'AMR-WB', wideband: true, sid: 9, empty: [14, NO_DATA] },
])('$codec in tshark', ({ wideband, sid, empty }) => {
  const sized = [...amrModeBits(wideband).keys(), sid];
  // Wireshark 4.0 stops reading a bandwidth-efficient table two octets from the payload's end, so no
  // packet here has several entries and no speech.
  const contents = [
    ...[...sized, ...empty].map((type) => [type]),
    // Eight frames of a type, so that an error of one bit in its size comes to an octet.
    ...sized.map((type) => Array(8).fill(type)),
    [0, sid, NO_DATA, 1],
    [NO_DATA, 7, NO_DATA],
    [sid, NO_DATA],
    [...empty, ...sized],
  ].map((types, at) => ({
    cmr: at % 16,
    frames: types.map((type, n) => ({ ...amrFrame(wideband, type, n), quality: (at + n) % 3 > 0 })),
  }));
  const reframedFrom = (framing) =>
    contents.map(({ cmr, frames }) =>
      reframeAmr(rtp(amrPayload({ wideband, framing }, frames, cmr)), { wideband, framing }),
    );

  describe.each([
    [EFFICIENT, ALIGNED],
    [ALIGNED, EFFICIENT],
  ])('from %s to %s', (from, to) => {
    it('reads what was sent, without complaint', () => {
      expect(dissect(reframedFrom(from), { wideband, framing: to })).toEqual(
        contents.map((sent) => expectedReading(sent, to)),
      );
    });

    it('misreads every packet in the wrong framing, and complains', () => {
      const readings = dissect(reframedFrom(from), { wideband, framing: from });
      contents.forEach((sent, at) => expect(readings[at]).not.toEqual(expectedReading(sent, from)));
      expect(readings.map(({ complaints }) => complaints).join()).toMatch(
        from === ALIGNED ? 'not octet aligned' : 'Bytes remaining',
      );
    });
  });

  it('complains of a bandwidth-efficient payload that is an octet short or long', () => {
    const [packet] = reframedFrom(ALIGNED);
    const wrong = [packet.subarray(0, -1), Buffer.concat([packet, Buffer.of(0)])];
    expect(dissect(wrong, { wideband, framing: EFFICIENT }).map(({ complaints }) => complaints)).toEqual([
      expect.stringContaining('would be needed'),
      expect.stringContaining('Bytes remaining'),
    ]);
  });

  it.each([EFFICIENT, ALIGNED])('reads a mode request, %s', (framing) => {
    expect(dissect([rtp(amrModeRequest(2, framing))], { wideband, framing })).toEqual([
      expectedReading({ cmr: 2, frames: [amrFrame(wideband, NO_DATA)] }, framing),
    ]);
  });
});
