import { execFileSync } from 'node:child_process';
import { samplesIn, signalToNoise } from '../../apps/cli/src/talk/testing/wav-files.js';

/** Speech from espeak-ng as 44.1 kHz stereo, and what sox makes of it at 8 kHz. */
export function spokenWords(scratch, name: string, words: string) {
  const [raw, path, reference] = ['raw', 'stereo', 'reference'].map((form) => scratch(`${name}-${form}.wav`));
  execFileSync('espeak-ng', ['-w', raw, words]);
  // Below 3 kHz, where any two resamplers agree.
  execFileSync('sox', [raw, '-r', '44100', '-c', '2', path, 'vol', '0.7', 'sinc', '-3000']);
  execFileSync('sox', [path, '-r', '8000', '-c', '1', reference]);
  return { path, samples: samplesIn(reference) };
}

/** The recording holds these bursts one after another, and no 20 ms of sound is missing or out of place. */
export function expectRecordedWhole(recording: string, ...bursts: { samples: number[] }[]) {
  const frames = (samples) =>
    Array.from({ length: Math.ceil(samples.length / 160) }, (_, index) =>
      samples.slice(160 * index, 160 * index + 160),
    );
  const wanted = bursts.flatMap(({ samples }) => frames(samples));
  const heard = frames(samplesIn(recording));
  expect(heard).toHaveLength(wanted.length);
  const loud = [...wanted.keys()].filter((index) => Math.max(...wanted[index]) > 500);
  expect(loud.length).toBeGreaterThan(wanted.length / 2);
  expect(loud.filter((index) => signalToNoise(wanted[index], heard[index]) < 15)).toEqual([]);
}
