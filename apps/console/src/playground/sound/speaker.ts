import type { VoiceFrame } from '#views';
import { decodeSound } from './g711.js';
import { SAMPLE_RATE } from './sample-rate.js';

/** A talker's first frame waits this many samples, so that later ones may be that late without a gap. */
const HEAD_START = 0.15 * SAMPLE_RATE;
/** Voice that would wait longer than this is dropped. */
const LONGEST_WAIT = SAMPLE_RATE;

/** Plays each talker's frames end to end, and several talkers together. It needs no timer, so it works in a hidden tab. */
export class Speaker {
  private readonly context = new AudioContext({ sampleRate: SAMPLE_RATE });
  /** Where each talker's voice runs out, in samples on the context's clock. */
  private readonly ends = new Map<string, number>();

  /** A browser may keep a page silent until its user has done something there. `onBlocked` follows that. */
  constructor(closed: AbortSignal, onBlocked: (blocked: boolean) => void) {
    const { context } = this;
    const report = () => onBlocked(context.state !== 'running');
    context.addEventListener('statechange', report, { signal: closed });
    for (const gesture of ['click', 'keydown'])
      addEventListener(gesture, () => void context.resume(), { signal: closed, capture: true });
    closed.addEventListener('abort', () => void context.close());
    queueMicrotask(report);
  }

  play({ talker, sound }: VoiceFrame): void {
    const { context } = this;
    const now = Math.ceil(context.currentTime * SAMPLE_RATE);
    const end = this.ends.get(talker) ?? 0;
    const start = end > now ? end : now + HEAD_START;
    if (context.state !== 'running' || start > now + LONGEST_WAIT) return;

    const samples = decodeSound(sound);
    const buffer = new AudioBuffer({ length: samples.length, sampleRate: SAMPLE_RATE });
    buffer.copyToChannel(samples, 0);
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(context.destination);
    source.start(start / SAMPLE_RATE);
    this.ends.set(talker, start + samples.length);
  }
}
