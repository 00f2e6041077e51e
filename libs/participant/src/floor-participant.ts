import { EventEmitter } from 'node:events';
import type { AudioFormat } from '#sdp';
import { decodeDatagram, encodeMessage, type FloorMessage, type RtpPacket } from '#wire';
import type { RadioEvents } from './events.js';
import type { Effect, Outcome, Talker } from './machines/effect.js';
import type { PressOptions, ReleaseOptions, SharedInput } from './machines/input.js';
import { checked, milliseconds, pressOptions } from './options.js';
import { voiceIn, VoiceStream } from './voice-stream.js';

interface AnyMachine {
  settings: { mcpttId: string; ssrc: number };
  state: { name: string };
}

/** A pure machine's functions. */
export interface Rules<Machine, Input> {
  step(machine: Machine, input: Input | SharedInput, now: number): Outcome<Machine>;
  deadline(machine: Machine): number | undefined;
  talkers(machine: Machine): Talker[];
}

type EventsOf<Machine extends AnyMachine> = RadioEvents<Machine['state']['name']>;

/** What a radio does alike on-network and off: it runs a machine against the clock and reports events. */
export abstract class FloorParticipant<
  Machine extends AnyMachine = AnyMachine,
  Input = unknown,
> extends EventEmitter<{ [Name in keyof RadioEvents]: [EventsOf<Machine>[Name]] }> {
  private readonly stream = new VoiceStream();
  private alarm?: { at: number; timeout: NodeJS.Timeout };
  private isClosed = false;

  protected constructor(
    private readonly rules: Rules<Machine, Input>,
    private machine: Machine,
  ) {
    super();
  }

  get mcpttId(): string {
    return this.machine.settings.mcpttId;
  }

  get ssrc(): number {
    return this.machine.settings.ssrc;
  }

  get state(): Machine['state']['name'] {
    return this.machine.state.name;
  }

  /** Who else has the floor. */
  get talkers(): Talker[] {
    return this.rules.talkers(this.machine);
  }

  get closed(): boolean {
    return this.isClosed;
  }

  /** The call's audio format, once it is known. */
  abstract get format(): AudioFormat | undefined;

  /** Requests the floor, or takes up a grant that waits for the user. */
  press(options: PressOptions = {}): void {
    const press = checked(pressOptions, options, 'press options');
    // Refuses a location that cannot be sent before the machine has moved.
    if (press.location) encodeMessage({ type: 'request', ssrc: 0, location: press.location });
    this.feed({ kind: 'pressed', ...press });
  }

  /** Gives up the floor, or withdraws the request. */
  release({ keepPlace }: ReleaseOptions = {}): void {
    this.feed({ kind: 'released', keepPlace });
  }

  /** The answer is a `queued` event. Returns false if there is no queued request to ask about. */
  requestQueuePosition(): boolean {
    return this.sends({ kind: 'ask-position' });
  }

  /**
   * Sends one frame if the radio has the floor, and returns whether it went.
   * @param duration Milliseconds. Default: from the payload's length for G.711, otherwise 20.
   */
  sendVoice(payload: Uint8Array, duration?: number): boolean {
    if (duration !== undefined) checked(milliseconds, duration, 'frame duration');
    const { format } = this;
    if (!format || payload.length === 0) return false;
    const permit = this.feed({ kind: 'voice' }).find((effect) => effect.kind === 'transmit');
    return permit !== undefined && this.sendRtp(this.stream.packet(format, permit.ssrc, payload, duration));
  }

  /** Ends floor control without a further message, and frees the ports. Safe to call twice. */
  close(): void {
    if (this.isClosed) return;
    this.endCall();
    this.isClosed = true;
    clearTimeout(this.alarm?.timeout);
  }

  protected abstract sendFloor(packet: Buffer): void;
  protected abstract sendRtp(packet: Buffer): boolean;
  protected abstract endCall(): void;

  /** @param voice The packet that the input stands for. */
  protected feed(input: Input | SharedInput, voice?: RtpPacket): Effect[] {
    if (this.isClosed) return [];
    const from = this.state;
    const { machine, effects } = this.rules.step(this.machine, input, performance.now());
    this.machine = machine;
    if (this.state !== from) {
      this.stream.endBurst();
      this.report('state', { from, to: this.state });
    }
    for (const effect of effects) {
      if (effect.kind === 'notice') this.report(effect.name, effect.detail);
      if (effect.kind !== 'send') continue;
      this.sendFloor(encodeMessage(effect.message));
      this.report('message', { direction: 'sent', message: effect.message });
    }
    for (const effect of effects) {
      if (effect.kind !== 'render') continue;
      const packet = effect.packet ?? voice;
      if (packet) this.report('voice', { talker: effect.talker, ...packet });
    }
    this.setAlarm();
    return effects;
  }

  protected sends(input: Input | SharedInput): boolean {
    return this.feed(input).some(({ kind }) => kind === 'send');
  }

  protected receiveFloor(datagram: Buffer, wanted: (message: FloorMessage) => boolean = () => true): void {
    const { messages, problems } = decodeDatagram(datagram);
    for (const reason of problems) this.report('dropped', { reason });
    for (const message of messages.filter(wanted)) this.receiveMessage(message);
  }

  protected receiveMessage(message: FloorMessage): void {
    this.report('message', { direction: 'received', message });
    this.feed({ kind: 'message', message });
  }

  protected receiveRtp(datagram: Buffer): void {
    const packet = voiceIn(datagram, (reason) => this.report('dropped', { reason }));
    if (packet) this.receiveVoice(packet);
  }

  protected receiveVoice(packet: RtpPacket): void {
    this.feed({ kind: 'media', ssrc: packet.ssrc, packet }, packet);
  }

  protected report<Name extends keyof RadioEvents>(name: Name, detail: EventsOf<Machine>[Name]): void {
    this.later(() => (this as EventEmitter).emit(name, detail));
  }

  /** Events come after the call that caused them has returned, so a listener may call anything. */
  protected later(emit: () => void): void {
    process.nextTick(() => {
      if (!this.isClosed) emit();
    });
  }

  /** Each voice packet moves a deadline later. An alarm that rings early costs less than resetting it. */
  private setAlarm(): void {
    const at = this.rules.deadline(this.machine);
    if (at === undefined || (this.alarm && this.alarm.at <= at)) return;
    clearTimeout(this.alarm?.timeout);
    const ring = () => {
      this.alarm = undefined;
      this.feed({ kind: 'tick' });
    };
    this.alarm = { at, timeout: setTimeout(ring, Math.max(1, Math.ceil(at - performance.now()))) };
  }
}
