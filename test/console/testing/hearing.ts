import { execFileSync } from 'node:child_process';
import type { BrowserContext, Page } from 'playwright-core';
import { packagePath } from '#settings';

const RATE = 8000;
/** How much of the latest sound is compared. */
const WINDOW = 1.5 * RATE;
/** To line two sounds up, one sample in so many is enough. */
const STRIDE = 31;

/** What sox makes of a file at G.711's rate, from -1 to 1. */
export function soundIn(path: string): Float32Array {
  const octets = execFileSync('sox', ['-V1', path, '-r', String(RATE), '-c', '1', '-t', 'f32', '-']);
  return new Float32Array(Uint8Array.from(octets).buffer);
}

export const phraseOf = (name: string) => soundIn(packagePath('apps/worker/phrases', `${name}.ul`));

/** Puts an analyser beside the loudspeaker of every page, where it is given all that the loudspeaker is. */
export async function tapLoudspeakers(context: BrowserContext): Promise<void> {
  await context.addInitScript(`{
    const { connect } = AudioNode.prototype;
    AudioNode.prototype.connect = function (target, ...rest) {
      if (target instanceof AudioDestinationNode) {
        if (window.tap?.context !== this.context) window.tap = new AnalyserNode(this.context, { fftSize: 16384 });
        connect.call(this, window.tap);
      }
      return connect.call(this, target, ...rest);
    };
  }`);
}

/** The last second and a half that a page has played. */
export async function lastPlayed(page: Page): Promise<Float32Array> {
  const played: string = await page.evaluate(`{
    const samples = new Float32Array(16384);
    window.tap?.getFloatTimeDomainData(samples);
    samples.subarray(-${WINDOW}).join();
  }`);
  return Float32Array.from(played.split(','), Number);
}

/** The sum of products of one window of `a` with the window of `b` that starts at `lag`. */
function dot(a: Float32Array, b: Float32Array, lag = 0, stride = 1): number {
  let sum = 0;
  for (let index = 0; index < WINDOW; index += stride) sum += a[index] * b[lag + index];
  return sum;
}

export const loudness = (sound: Float32Array) => Math.sqrt(dot(sound, sound) / WINDOW);

/**
 * The correlation of the heard waveform with the stretch of a repeating sound that fits it best. It is 1 for a copy at
 * any volume, about 0.7 for one of two equal voices, and near 0 for other words. One gap in the middle halves it.
 */
export function similarity(heard: Float32Array, said: Float32Array): number {
  const repeated = Float32Array.from({ length: said.length + WINDOW }, (_, at) => said[at % said.length]);
  const fits = said.map((_, lag) => dot(heard, repeated, lag, STRIDE));
  const stretch = repeated.subarray(fits.indexOf(fits.reduce((a, b) => Math.max(a, b))));
  const scale = Math.sqrt(dot(heard, heard) * dot(stretch, stretch));
  return scale && dot(heard, stretch) / scale;
}
