import { EventEmitter } from 'node:events';
import type { FloorParticipant } from '#participant';
import { codecOf, FRAME_MILLISECONDS, FRAME_SAMPLES } from './g711.js';

/** Floor Release takes another port than the voice, and must not overtake the last frame. */
const HANG_TIME = 100;

/** The push-to-talk button, and the voice that flows while it is down and the floor is granted. */
export class Button extends EventEmitter<{ up: [] }> {
  /** A press that its user took back before the answer is neither granted nor refused. */
  readonly presses = { made: 0, refused: 0 };
  private down = false;
  private waiting = false;
  private pacer?: NodeJS.Timeout;

  /** Without speech it sends silence, which keeps the floor. */
  constructor(
    private readonly radio: FloorParticipant,
    private readonly priority?: number,
    private readonly speech?: Int16Array,
  ) {
    super();
    radio.on('granted', () => this.speak());
    for (const refusal of ['denied', 'revoked', 'dequeued', 'timeout'] as const) {
      radio.on(refusal, () => this.giveUp());
    }
  }

  get isDown(): boolean {
    return this.down;
  }

  press(): void {
    if (this.down) return;
    this.down = this.waiting = true;
    this.presses.made++;
    this.radio.press({ priority: this.priority });
  }

  release(): void {
    this.radio.release();
    this.lift();
  }

  toggle(): void {
    if (this.down) this.release();
    else this.press();
  }

  /** For when the other side has had the last word. */
  giveUp(): void {
    if (this.waiting) this.presses.refused++;
    this.lift();
  }

  private lift(): void {
    clearTimeout(this.pacer);
    this.down = this.waiting = false;
    this.emit('up');
  }

  private speak(): void {
    clearTimeout(this.pacer);
    if (!this.down) return;
    this.waiting = false;
    const codec = codecOf(this.radio.format);
    const frames = this.speech ? Math.ceil(this.speech.length / FRAME_SAMPLES) : Infinity;
    const start = performance.now();
    let sent = 0;
    // Each frame is due by the clock, so a late timer does not stretch the speech.
    const sendDue = () => {
      for (; sent < frames && start + sent * FRAME_MILLISECONDS <= performance.now(); sent++) {
        const frame = new Int16Array(FRAME_SAMPLES);
        frame.set(this.speech?.subarray(sent * FRAME_SAMPLES, (sent + 1) * FRAME_SAMPLES) ?? []);
        this.radio.sendVoice(codec.encode(frame));
      }
      this.pacer =
        sent < frames
          ? setTimeout(sendDue, start + sent * FRAME_MILLISECONDS - performance.now())
          : setTimeout(() => this.release(), HANG_TIME);
    };
    sendDue();
  }
}
