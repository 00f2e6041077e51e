// Runs on the browser's audio thread, which a hidden tab does not slow down.
import { SAMPLE_RATE } from './sample-rate.js';

declare const sampleRate: number;
declare const AudioWorkletProcessor: new () => { readonly port: MessagePort };
declare function registerProcessor(name: string, processor: typeof AudioWorkletProcessor): void;

/** Three of a radio's frames of 20 ms. */
const SAMPLES_PER_MESSAGE = 480;
const STEP = sampleRate / SAMPLE_RATE;

/** Takes filtered sound down to G.711's rate, by interpolation, and posts it to the page. */
class Downsampler extends AudioWorkletProcessor {
  private samples: number[] = [];
  private previous = 0;
  /** How many input samples after `previous` the next output falls. */
  private due = 0;

  process([input]: Float32Array[][]): boolean {
    for (const sample of input?.[0] ?? []) {
      for (; this.due < 1; this.due += STEP) this.put(this.previous + (sample - this.previous) * this.due);
      this.due--;
      this.previous = sample;
    }
    return true;
  }

  private put(sample: number): void {
    if (this.samples.push(sample) < SAMPLES_PER_MESSAGE) return;
    this.port.postMessage(this.samples);
    this.samples = [];
  }
}

registerProcessor('downsampler', Downsampler);
