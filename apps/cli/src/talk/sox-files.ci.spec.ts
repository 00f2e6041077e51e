import { execFileSync } from 'node:child_process';
import { readSpeech } from './read-speech.js';
import { samplesIn, signalToNoise, useScratchFolder } from './testing/wav-files.js';

const scratch = useScratchFolder();

function soxFile(name, format) {
  execFileSync('sox', [
    '-n',
    ...format.split(' '),
    scratch(name),
    ...'synth 0.5 sine 440 vol 0.5'.split(' '),
  ]);
  return scratch(name);
}

it.each([
  '-r 44100 -c 2 -b 16 -B',
  '-r 48000 -c 2 -b 24',
  '-r 96000 -e float -b 32',
  '-r 11025 -b 8',
  '-r 8000 -e u-law',
  '-r 16000 -c 2 -e a-law',
])('reads what sox writes with %s', (format) => {
  const wanted = samplesIn(soxFile('plain.wav', '-r 8000 -b 16'));
  expect(signalToNoise(wanted, readSpeech(soxFile('other.wav', format)))).toBeGreaterThan(25);
});

it.each([
  ['other.wav', '-e ms-adpcm', 'compressed as ADPCM'],
  ['other.wav', '-e gsm-full-rate', 'compressed as GSM'],
  ['other.flac', '-b 16', 'but FLAC'],
  ['other.aiff', '-b 16', 'but AIFF'],
])('names the cause for %s with %s', (name, format, cause) => {
  expect(() => readSpeech(soxFile(name, `-r 8000 ${format}`))).toThrow(cause);
});
