import { Radio } from '#participant';
import type { MessageView, PlaygroundMode, RadioView, VoiceFrame, VoiceSource } from '#views';
import { describeFields, messageName } from '#wire';
import { mcpttIdOf, nameOf, PREEMPTIVE_PRIORITY, type Role } from './cast.js';
import { phraseOf } from './frames.js';
import { meaningOf, whyDenied, whyRevoked } from './meanings.js';
import { Transmitter } from './transmitter.js';

/** Counted in ticks and not in time, so that a busy worker does not make the display flicker. */
const TICKS_UNTIL_SILENT = 12;

/** A real radio with a button, and a display that shows only what reached it over UDP. */
export class SimulatedRadio {
  private position = 0;
  /** Shown until the button is let go. */
  private setback?: Pick<RadioView, 'status' | 'detail'>;
  private ticks = 0;
  private readonly heardAt = new Map<string, number>();

  private constructor(
    readonly role: Role,
    readonly radio: Radio,
    readonly transmitter: Transmitter,
  ) {
    radio.on('voice', ({ talker }) => this.heardAt.set(nameOf(talker.userId), this.ticks));
    // Only a radio that has asked for its place is told when another goes ahead of it (6.3.5.4.7).
    radio.on('state', ({ to }) => {
      if (to === 'queued') radio.requestQueuePosition();
    });
    radio.on('queued', ({ position }) => (this.position = position));
    radio.on('denied', ({ cause }) => this.setBack('denied', whyDenied(cause)));
    radio.on('revoked', ({ cause }) => this.setBack('revoked', whyRevoked(cause)));
    radio.on('timeout', () => this.setBack('denied', 'the server did not answer'));
  }

  static async open(role: Role, mode: PlaygroundMode, address: string): Promise<SimulatedRadio> {
    const phrase = await phraseOf(role.name);
    const radio = await Radio.open({
      mcpttId: mcpttIdOf(role.name),
      address,
      priority: role.priority,
      preemptivePriority: PREEMPTIVE_PRIORITY,
      queueing: mode !== 'no-queue',
      audioCutIn: mode === 'audio-cut-in',
    });
    return new SimulatedRadio(role, radio, new Transmitter(radio, phrase));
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

  onVoice(listener: (frame: VoiceFrame) => void): void {
    this.radio.on('voice', ({ talker, payload }) =>
      listener({
        radio: this.role.name,
        talker: nameOf(talker.userId),
        sound: Buffer.from(payload).toString('base64'),
      }),
    );
  }

  /** A page holds the button with this source of voice, or with none lets it go. */
  setButton(page: number, source: VoiceSource | undefined): void {
    const { transmitter } = this;
    const wasHeld = transmitter.held;
    if (source) transmitter.hold(page, source);
    else transmitter.letGo(page);
    if (transmitter.held === wasHeld) return;
    this.setback = undefined;
    if (wasHeld) this.radio.release();
    else this.radio.press({ priority: this.role.priority });
  }

  tick(frames: number): void {
    this.ticks++;
    this.transmitter.advance(frames);
  }

  view(): RadioView {
    const hears = [...this.heardAt].filter(([, at]) => this.ticks - at < TICKS_UNTIL_SILENT);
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
    if (this.transmitter.held) this.setback = { status, detail };
  }
}
