import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { amrFrame, amrPayload, storedFrame } from '../../../../../libs/wire/src/testing/amr-packets.js';
import { readSpeech } from '../../talk/read-speech.js';
import { voicePacket } from '../testing/packets.js';
import { useFolders } from '../testing/recordings.js';
import { AUDIO_CODINGS } from './audio-codings.js';
import { AudioFile } from './audio-file.js';

const newFolder = useFolders();

/** The file is not closed before it is read, as after a kill. */
function written(encoding, packets) {
  const path = join(newFolder(), 'burst');
  const file = new AudioFile(
    path,
    AUDIO_CODINGS.find(({ format }) => format.encoding === encoding),
  );
  const used = packets.reduce((sum, packet) => sum + file.write([packet]), 0);
  onClose.push(() => file.close());
  return { path, used, seconds: file.seconds };
}
const onClose = [];
afterEach(() => onClose.splice(0).forEach((close) => close()));

describe('WAV', () => {
  // In G.711's mu-law, 0x80 and 0x00 are the extremes, 8031 and -8031 in 14 bits.
  const [HIGH, LOW] = [4 * 8031, -4 * 8031];
  const packet = (timestamp, code, at = 0) =>
    voicePacket(0, { timestamp, at, payload: Buffer.of(code, code) });

  it('has silence where packets are missing, across the wrap of the timestamp', () => {
    const { path } = written('PCMU', [packet(2 ** 32 - 2, 0x80), packet(2, 0x00)]);
    expect([...readSpeech(path)]).toEqual([HIGH, HIGH, 0, 0, LOW, LOW]);
  });

  it('loses no speech to timestamps that stand still or go back', () => {
    const { path } = written('PCMU', [packet(900, 0x80), packet(900, 0x00), packet(1, 0x80)]);
    expect([...readSpeech(path)]).toEqual([HIGH, HIGH, LOW, LOW, HIGH, HIGH]);
  });

  it('keeps a long pause that really passed, and measures a jump by the time of arrival', () => {
    expect(written('PCMU', [packet(0, 0), packet(160_000, 0, 20_000)]).seconds).toBeCloseTo(20, 2);
    expect(written('PCMU', [packet(0, 0), packet(2 ** 30, 0, 300)]).seconds).toBeCloseTo(0.3, 2);
  });

  it('cannot be blown up by many small jumps', () => {
    const packets = Array.from({ length: 100 }, (_, index) => packet(32_000 * index, 0, index));
    expect(written('PCMU', packets).seconds).toBeLessThan(5.2);
  });
});

describe.each([
  { encoding: 'AMR', wideband: false, payloadType: 97, step: 160, sid: 8 },
  { encoding: 'AMR-WB', wideband: true, payloadType: 96, step: 320, sid: 9 },
])('$encoding', ({ encoding, wideband, payloadType, step, sid }) => {
  const [a, b, c] = [0, 2, 7].map((mode) => amrFrame(wideband, mode));
  const none = amrFrame(wideband, 15);
  const packet = (frame, ...frames) =>
    voicePacket(0, {
      timestamp: frame * step,
      payloadType,
      payload: amrPayload({ framing: 'octet-aligned' }, frames),
    });
  const stored = (...frames) => Buffer.concat([Buffer.from(`#!${encoding}\n`), ...frames.map(storedFrame)]);

  it('RFC 4867, 5.3: stores NO_DATA for frames that were lost or not sent', () => {
    const comfort = amrFrame(wideband, sid);
    const { path, seconds } = written(encoding, [packet(0, a, b), packet(3, comfort), packet(6, c)]);
    expect(readFileSync(path)).toEqual(stored(a, b, none, comfort, none, none, c));
    expect(seconds).toBe(0.14);
  });

  it('RFC 4867, 3.7.1: stores a redundant frame once', () => {
    const { path } = written(encoding, [packet(0, a), packet(0, a, b), packet(1, b, c)]);
    expect(readFileSync(path)).toEqual(stored(a, b, c));
  });

  it('takes a malformed packet for a lost one', () => {
    const { path, used } = written(encoding, [packet(0, a), packet(1, { ...b, bits: '1' }), packet(2, c)]);
    expect([readFileSync(path), used]).toEqual([stored(a, none, c), 2]);
  });
});
