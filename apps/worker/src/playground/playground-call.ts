import type { PlaygroundLine, PlaygroundMode, VoiceFrame } from '#views';
import { FRAME_MILLISECONDS, MOST_FRAMES } from './frames.js';
import type { SimulatedRadio } from './simulated-radio.js';

/** The response that keeps one browser tab informed. */
export interface Page {
  /** Aborts when the reader has gone. */
  readonly closed: AbortSignal;
  /** Whether earlier lines still wait to be sent. */
  isBehind(): boolean;
  push(line: PlaygroundLine): void;
  /** Resolves when the reader is ready for more. */
  write(line: PlaygroundLine, signal: AbortSignal): Promise<void>;
}

/** The radios of one call, their clock, and the pages that watch and hear them. */
export class PlaygroundCall {
  private readonly ending = new AbortController();
  readonly ended: AbortSignal = this.ending.signal;

  private readonly radios: SimulatedRadio[] = [];
  private readonly pages = new Map<number, Page>();
  private pagesSoFar = 0;
  private ticker?: NodeJS.Timeout;
  private frameClock = 0;
  private shown = '';
  private heard: VoiceFrame[] = [];

  constructor(
    readonly callId: string,
    readonly mode: PlaygroundMode,
  ) {}

  get pageCount(): number {
    return this.pages.size;
  }

  add(radio: SimulatedRadio): void {
    this.radios.push(radio);
    radio.onMessage((message) => this.tellAll({ kind: 'message', message }));
    radio.onVoice((frame) => this.heard.push(frame));
  }

  /** The radio, if there is one of that name and the page is still here to work it. */
  radioFor(page: number, name: string): SimulatedRadio | undefined {
    return this.pages.has(page) ? this.radios.find(({ role }) => role.name === name) : undefined;
  }

  /** Keeps a page informed until it goes, and then lets go of the buttons that it held. */
  admit(page: Page): void {
    if (page.closed.aborted) return;
    const number = this.pagesSoFar++;
    this.pages.set(number, page);
    page.push({ kind: 'joined', mode: this.mode, page: number });
    this.shown = '';
    page.closed.addEventListener('abort', () => {
      this.pages.delete(number);
      for (const radio of this.radios) radio.setButton(number, undefined);
    });
  }

  start(): void {
    this.frameClock = currentFrame();
    this.ticker = setInterval(() => this.tick(), FRAME_MILLISECONDS);
  }

  /** Safe to call twice. */
  close(): void {
    clearInterval(this.ticker);
    for (const { radio } of this.radios.splice(0)) radio.close();
    this.ending.abort();
  }

  private tick(): void {
    // Timers run late, and voice that came slower than it is played would stutter.
    const frames = currentFrame() - this.frameClock;
    this.frameClock += frames;
    for (const radio of this.radios) radio.tick(Math.min(frames, MOST_FRAMES));
    this.showRadios();
    this.passVoiceOn();
  }

  private showRadios(): void {
    const radios = this.radios.map((radio) => radio.view());
    const text = JSON.stringify(radios);
    if (text !== this.shown) this.tellAll({ kind: 'radios', callId: this.callId, radios });
    this.shown = text;
  }

  /** Late voice is of no use, so a page that is behind goes without. */
  private passVoiceOn(): void {
    const frames = this.heard;
    this.heard = [];
    if (frames.length === 0) return;
    for (const page of this.pages.values()) if (!page.isBehind()) page.push({ kind: 'voice', frames });
  }

  private tellAll(line: PlaygroundLine): void {
    for (const page of this.pages.values()) page.push(line);
  }
}

const currentFrame = () => Math.floor(performance.now() / FRAME_MILLISECONDS);
