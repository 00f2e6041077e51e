import type { VoiceSource } from '#views';
import { post } from '../data/gateway.js';
import type { Session } from './session.js';
import { encodeSound } from './sound/g711.js';
import { SAMPLE_RATE } from './sound/sample-rate.js';

/** The worker takes a second of voice in one request. What piles up beyond that is dropped. */
const MOST_SAMPLES = SAMPLE_RATE;

/** Presses and voice, sent one request at a time: a release that overtook its press would leave a radio talking. */
export class Uplink {
  private sending = Promise.resolve();
  /** Voice at the end of the line, which more may join. */
  private waiting?: { radio: string; samples: number[] };

  constructor(
    private readonly closed: AbortSignal,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  setButton({ callId, page }: Session, radio: string, held: boolean, source: VoiceSource): void {
    this.waiting = undefined;
    this.send('button', () => ({ callId, page, radio, held, source }));
  }

  speak({ callId, page }: Session, radio: string, samples: number[]): void {
    if (this.waiting?.radio === radio) {
      if (this.waiting.samples.length + samples.length <= MOST_SAMPLES) this.waiting.samples.push(...samples);
      return;
    }
    const voice = (this.waiting = { radio, samples: [...samples] });
    this.send('voice', () => {
      if (this.waiting === voice) this.waiting = undefined;
      return { callId, page, radio, sound: encodeSound(voice.samples) };
    });
  }

  private send(action: string, body: () => object): void {
    this.sending = this.sending
      .then(() => (this.closed.aborted ? undefined : post(`playground/${action}`, body())))
      .catch(this.onFailure);
  }
}
