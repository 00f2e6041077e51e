import { readSpeech } from './read-speech.js';
import { Recorder } from './recorder.js';
import { useScratchFolder } from './testing/wav-files.js';

const scratch = useScratchFolder();

/** Each packet is [SSRC, timestamp, value, marker], and holds two samples. The file is read while still open. */
function recorded(...packets) {
  const path = scratch('heard.wav');
  const recorder = new Recorder(path);
  for (const [ssrc, timestamp, value, marker = false] of packets) {
    recorder.add({ ssrc, timestamp, marker }, Int16Array.of(value, value));
  }
  const samples = [...readSpeech(path)];
  recorder.close();
  return samples;
}

it('puts packets in order across the wrap, drops copies and leaves a gap for a lost one', () => {
  const start = 2 ** 32 - 2;
  expect(recorded([1, start, 1], [1, 2, 3], [1, 0, 2], [1, 0, 2], [1, 6, 5])).toEqual([
    1, 1, 2, 2, 3, 3, 0, 0, 5, 5,
  ]);
});

it('leaves out the pause between bursts', () => {
  expect(recorded([1, 0, 1], [1, 500, 2, true], [1, 90_000, 3], [2, 7, 4])).toEqual([1, 1, 2, 2, 3, 3, 4, 4]);
});

it('mixes simultaneous talkers without wrapping round', () => {
  const packets = [
    [1, 0, 1],
    [2, 50, 20_000],
    [1, 2, 20_000],
    [1, 4, 5],
    [2, 52, 6],
  ];
  expect(recorded(...packets)).toEqual([1, 1, 32767, 32767, 11, 11]);
});

it('says where it cannot write', () => {
  expect(() => new Recorder(scratch('missing/heard.wav'))).toThrow(/Cannot record to ".*heard.wav": ENOENT/);
});
