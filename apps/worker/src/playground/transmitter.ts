import type { Radio } from '#participant';
import type { VoiceSource } from '#views';
import { framesOf, MOST_FRAMES } from './frames.js';

/** A radio's talk button and what it sends. It keeps no voice: what cannot go now is dropped. */
export class Transmitter {
  /** The pages that hold the button down. The one that pressed first supplies the voice. */
  private readonly holders = new Map<number, VoiceSource>();
  private placeInPhrase = 0;
  /** Frames that a microphone may still send. Time adds to it, so no page can flood the relay. */
  private allowance = MOST_FRAMES;

  constructor(
    private readonly radio: Pick<Radio, 'sendVoice'>,
    private readonly phrase: Buffer[],
  ) {}

  get held(): boolean {
    return this.holders.size > 0;
  }

  hold(page: number, source: VoiceSource): void {
    if (!this.held) this.placeInPhrase = 0;
    this.holders.set(page, source);
  }

  letGo(page: number): void {
    this.holders.delete(page);
  }

  speak(page: number, sound: Buffer): void {
    const [first] = this.holders;
    if (first?.[0] !== page || first[1] !== 'microphone') return;
    const frames = framesOf(sound).slice(0, this.allowance);
    this.allowance -= frames.length;
    for (const frame of frames) this.radio.sendVoice(frame);
  }

  /** The time of this many frames has passed. The phrase waits for the floor, and then goes round. */
  advance(frames: number): void {
    this.allowance = Math.min(MOST_FRAMES, this.allowance + frames);
    const [source] = this.holders.values();
    for (let sent = 0; source === 'phrase' && sent < frames; sent++) {
      const frame = this.phrase[this.placeInPhrase % this.phrase.length];
      if (frame && this.radio.sendVoice(frame)) this.placeInPhrase++;
    }
  }
}
