import { readSpeech } from './read-speech.js';
import { chunk, signalToNoise, useScratchFolder, wavFile } from './testing/wav-files.js';

const scratch = useScratchFolder();
const read = (bytes) => readSpeech(scratch('speech.wav', bytes));
const tone = (hertz) => (seconds) => 0.5 * Math.sin(2 * Math.PI * hertz * seconds);
const EXPECTED = Array.from({ length: 4000 }, (_, index) => 32768 * tone(440)(index / 8000));

it.each([
  {},
  { rate: 4000 },
  { rate: 11_025, bits: 8 },
  { rate: 44_100, channels: 2 },
  { rate: 48_000, bits: 24, channels: 6, extensible: true },
  { rate: 192_000, bits: 32 },
  { rate: 16_000, tag: 3, bits: 32 },
  { rate: 22_050, tag: 3, bits: 64, channels: 2 },
  { rate: 48_000, tag: 3, bits: 32, extensible: true },
  { claimed: 0xffffffff },
])('a tone comes out the same from %j', (format) => {
  const speech = read(wavFile(tone(440), format));
  expect(Math.abs(speech.length - 4000)).toBeLessThanOrEqual(1);
  expect(signalToNoise(EXPECTED, speech)).toBeGreaterThan(25);
});

it('skips unknown chunks, and the half frame of a file that is cut short', () => {
  const bytes = wavFile(tone(440), { channels: 2, before: [chunk('JUNK', Buffer.from('odd'))] });
  const speech = read(bytes.subarray(0, -3));
  expect(speech).toHaveLength(3999);
  expect(signalToNoise(EXPECTED, speech)).toBeGreaterThan(25);
});

it('mixes the channels', () => {
  const speech = read(wavFile((_, channel) => [0.5, 0][channel], { channels: 2 }));
  expect(new Set(speech)).toEqual(new Set([8192]));
});

it('removes what lies above 4 kHz instead of folding it down', () => {
  const speech = read(wavFile(tone(5000), { rate: 44_100 }));
  expect(Math.max(...speech.subarray(200, -200))).toBeLessThan(100);
});

it('clips floating-point samples, and reads what is no number as silence', () => {
  const speech = read(
    wavFile((seconds) => [2, NaN, -Infinity][Math.round(seconds * 8000) % 3], { tag: 3, bits: 32 }),
  );
  expect([...speech.subarray(0, 3)]).toEqual([32767, 0, -32767]);
});

it.each([
  ['the file is empty', Buffer.alloc(0)],
  ['not a WAV file, but MP3', Buffer.from('ID3\x04 and so on')],
  ['not a WAV file. Convert', Buffer.from('press\nrelease\n')],
  ['damaged or cut short', wavFile(tone(440)).subarray(0, 30)],
  ['compressed as ADPCM', wavFile(tone(440), { tag: 17 })],
  ['its samples have 48 bits', wavFile(tone(440), { bits: 48 })],
  ['no sound', wavFile(tone(440), { seconds: 0 })],
  ['no sample rate', wavFile(tone(440), { rate: 0 })],
  ['longer than 10 minutes', wavFile(tone(1), { rate: 10, seconds: 601 })],
])('names the cause: %s', (cause, bytes) => {
  expect(() => read(bytes)).toThrow(new RegExp(`^Cannot play ".*speech.wav": .*${cause}`));
});
