import type { PlaygroundLine, VoiceFrame } from '#views';
import { failureOf, follow } from '../data/gateway.js';
import { changeBy, type Finger, type Session } from './session.js';
import { Speaker } from './sound/speaker.js';
import { Uplink } from './uplink.js';

export interface Shown {
  session?: Session;
  /** Why the last call did not start or is over, unless it was asked to end. */
  outcome?: string;
}

/** This page's part in one call. Keys and voice come faster than the page is drawn, so they work on this. */
export class LiveSession {
  private readonly closing = new AbortController();
  private readonly uplink = new Uplink(this.closing.signal, (error) => this.fail(error));
  private readonly speaker = new Speaker(this.closing.signal, (soundBlocked) =>
    this.update({ soundBlocked }),
  );
  private session: Session;

  constructor(
    start: Pick<Session, 'guest' | 'mode' | 'listensAs'>,
    private readonly show: (shown: Shown) => void,
  ) {
    this.session = { ...start, radios: [], messages: [], events: [], fingers: {} };
    show({ session: this.session });
  }

  /** Follows the worker's stream until one end closes it. */
  connect(path: string, body?: object): void {
    const read = async () => {
      for await (const lines of follow<PlaygroundLine>(path, this.closing.signal, body))
        for (const line of lines) this.receive(line);
    };
    read().catch((error: unknown) => this.fail(error));
  }

  /** Safe to call twice. */
  close(outcome?: string): void {
    if (this.closing.signal.aborted) return;
    this.closing.abort();
    this.show({ outcome });
  }

  hold(radio: string, finger: Finger, down: boolean): void {
    const { fingers } = this.session;
    const before = fingers[radio] ?? [];
    if (before.includes(finger) === down) return;
    const after = down ? [...before, finger] : before.filter((other) => other !== finger);
    this.update({ fingers: { ...fingers, [radio]: after } });
    if (before.length === 0 || after.length === 0) this.sendButton(radio);
  }

  listenAs(listensAs: string | undefined): void {
    this.update({ listensAs });
  }

  speakAs(speaksAs: string | undefined): void {
    const before = this.session.speaksAs;
    this.update({ speaksAs });
    for (const radio of [before, speaksAs]) if (radio && this.holds(radio)) this.sendButton(radio);
  }

  /** The microphone's sound leaves the page only while its radio's button is down. */
  speak(samples: number[]): void {
    const { speaksAs } = this.session;
    if (speaksAs && this.holds(speaksAs)) this.uplink.speak(this.session, speaksAs, samples);
  }

  private holds(radio: string): boolean {
    return (this.session.fingers[radio] ?? []).length > 0;
  }

  private sendButton(radio: string): void {
    const source = radio === this.session.speaksAs ? 'microphone' : 'phrase';
    this.uplink.setButton(this.session, radio, this.holds(radio), source);
  }

  private receive(line: PlaygroundLine): void {
    if (line.kind === 'voice') this.play(line.frames);
    else if (line.kind !== 'ended') this.update(changeBy(line, this.session));
    else if (this.session.guest)
      this.close('The call was ended. It lasts only as long as the tab that started it.');
    else this.close('The call was ended, by an operator or for lack of use.');
  }

  private play(frames: VoiceFrame[]): void {
    for (const frame of frames) if (frame.radio === this.session.listensAs) this.speaker.play(frame);
  }

  /** After a request has failed, nobody knows which buttons are down. Leaving lets go of them all. */
  private fail(error: unknown): void {
    this.close(`${failureOf(error).message}.`);
  }

  private update(change: Partial<Session>): void {
    this.session = { ...this.session, ...change };
    if (!this.closing.signal.aborted) this.show({ session: this.session });
  }
}
