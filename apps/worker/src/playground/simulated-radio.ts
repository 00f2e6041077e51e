import { Radio } from '#participant';
import type { MessageView, PlaygroundMode, RadioView } from '#views';
import { describeFields, messageName } from '#wire';
import { mcpttIdOf, nameOf, PREEMPTIVE_PRIORITY, type Role } from './cast.js';
import { meaningOf, whyDenied, whyRevoked } from './meanings.js';

export const FRAME_MILLISECONDS = 20;
/** G.711 µ-law silence, at eight samples to the millisecond. */
const FRAME = Buffer.alloc(FRAME_MILLISECONDS * 8, 0xff);
/** Counted in frames and not in time, so that a busy worker does not make the display flicker. */
const FRAMES_UNTIL_SILENT = 8;

/** A real radio with a button, and a display that shows only what reached it over UDP. */
export class SimulatedRadio {
  private held = false;
  private position = 0;
  /** Shown until the button is let go. */
  private setback?: Pick<RadioView, 'status' | 'detail'>;
  private frames = 0;
  private readonly heardAt = new Map<string, number>();

  private constructor(
    readonly role: Role,
    readonly radio: Radio,
  ) {
    radio.on('voice', ({ talker }) => this.heardAt.set(nameOf(talker.userId), this.frames));
    radio.on('queued', ({ position }) => (this.position = position));
    radio.on('denied', ({ cause }) => this.setBack('denied', whyDenied(cause)));
    radio.on('revoked', ({ cause }) => this.setBack('revoked', whyRevoked(cause)));
    radio.on('timeout', () => this.setBack('denied', 'the server did not answer'));
  }

  static async open(role: Role, mode: PlaygroundMode, address: string): Promise<SimulatedRadio> {
    const radio = await Radio.open({
      mcpttId: mcpttIdOf(role.name),
      address,
      priority: role.priority,
      preemptivePriority: PREEMPTIVE_PRIORITY,
      queueing: mode !== 'no-queue',
      audioCutIn: mode === 'audio-cut-in',
    });
    return new SimulatedRadio(role, radio);
  }

  onMessage(listener: (message: MessageView) => void): void {
    this.radio.on('message', ({ direction, message }) =>
      listener({
        time: Date.now(),
        radio: this.role.name,
        direction,
        name: messageName(message.type),
        meaning: meaningOf(message),
        fields: describeFields(message)
          .map(({ name, text }) => `${name}: ${text}`)
          .join('\n'),
      }),
    );
  }

  setButton(held: boolean): void {
    if (held === this.held) return;
    this.held = held;
    this.setback = undefined;
    if (held) this.radio.press({ priority: this.role.priority });
    else this.radio.release();
  }

  nextFrame(): void {
    this.frames++;
    if (this.held) this.radio.sendVoice(FRAME);
  }

  view(): RadioView {
    const hears = [...this.heardAt].filter(([, at]) => this.frames - at < FRAMES_UNTIL_SILENT);
    return {
      ...this.role,
      preempts: this.role.priority >= PREEMPTIVE_PRIORITY,
      ...this.display(),
      hears: hears.map(([name]) => name).sort(),
    };
  }

  private display(): Pick<RadioView, 'status' | 'detail'> {
    switch (this.radio.state) {
      case 'has-permission':
        return { status: 'talking', detail: '' };
      case 'pending-request':
        return { status: 'asking', detail: '' };
      case 'queued':
        return { status: 'queued', detail: `number ${this.position} in the queue` };
      default:
        return this.setback ?? { status: 'listening', detail: '' };
    }
  }

  private setBack(status: 'denied' | 'revoked', detail: string): void {
    if (this.held) this.setback = { status, detail };
  }
}
