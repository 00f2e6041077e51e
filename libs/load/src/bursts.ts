import { setTimeout as sleep } from 'node:timers/promises';
import type { MessageType } from '#wire';
import type { Radio } from './radio.js';
import { edgesOf, type Lane, play, type Window } from './schedule.js';
import { type Summary, Timings } from './timings.js';

/** In milliseconds. Each group repeats it, with its members talking in turn. */
export interface BurstPattern {
  talk: number;
  pause: number;
  /** Between a talker's voice packets. Without it, talkers stay silent. */
  voiceInterval?: number;
}

export interface BurstReport {
  presses: number;
  denied: number;
  /** Presses that got neither a grant nor a deny. */
  unanswered: number;
  voiceSent: number;
  /** A press that was not granted counts as endless. */
  pressToGrant: Summary;
  /** By how much the gap between two copies of Floor Idle, which the relay times, exceeds the default T7. */
  timerLateness: Summary;
  /** How far the generator fell behind its own schedule. */
  generatorLag: Summary;
}

const DEFAULT_T7 = 1000;
/** A relay denies a request that no worker has answered by then. */
const LAST_ANSWER = 2000;

/** From 0 to 1, and the same for an index in every run. */
function scatter(index: number): number {
  const mixed = Math.imul(index ^ (index >>> 16), 0x85ebca6b);
  return (Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 0) / 2 ** 32;
}

/** Talk bursts on a schedule that does not wait for replies. */
export class BurstRun {
  /** Told how long each counted press waited for its grant. A denied one waited endlessly. */
  onAnswer?: (waited: number) => void;
  private readonly counts = { presses: 0, denied: 0, unanswered: 0, voiceSent: 0 };
  private readonly pressToGrant = new Timings();
  private readonly timerLateness = new Timings();
  private readonly generatorLag = new Timings();
  private readonly granted = new Set<Radio>();
  private readonly pressed = new Set<Radio>();
  private readonly unreleased = new Set<Radio>();
  private counting = false;

  constructor(
    private readonly groups: { radios: Radio[] }[],
    private readonly pattern: BurstPattern,
  ) {}

  /** Bursts a second. */
  get rate(): number {
    return (1000 * this.groups.length) / (this.pattern.talk + this.pattern.pause);
  }

  get report(): BurstReport {
    return {
      ...this.counts,
      pressToGrant: this.pressToGrant.summary(this.counts.denied + this.counts.unanswered),
      timerLateness: this.timerLateness.summary(),
      generatorLag: this.generatorLag.summary(),
    };
  }

  /** Bursts that begin in the window are played to their end, or released on `signal`. The report adds up over several runs. */
  async run(window: Window, signal?: AbortSignal): Promise<BurstReport> {
    const edges = edgesOf(window, () => window.onEdge?.());
    this.counting = false;
    await play([edges, ...this.lanes(window)], signal);
    for (const talker of this.unreleased) this.release(talker);
    for (let waited = 0; this.counts.unanswered > 0 && waited < LAST_ANSWER; waited += 10) await sleep(10);
    for (const radio of this.pressed) radio.onFloor = undefined;
    this.pressed.clear();
    return this.report;
  }

  private lanes({ warmUp, duration }: Window): Lane[] {
    const { talk, pause, voiceInterval = Infinity } = this.pattern;
    const gap = 1000 / this.rate;
    const [uncounted, count] = [Math.ceil(warmUp / gap), Math.ceil((warmUp + duration) / gap)];
    const lane = (offset: number, act: (talker: Radio, index: number, lag: number) => void): Lane => ({
      count,
      // Scattered, so that one call's press does not always meet another's release.
      timeOf: (index) => index * gap + scatter(index) * Math.min(gap, pause / 2) + offset,
      act: (index, lag) => {
        const radios = this.groups[index % this.groups.length]?.radios ?? [];
        const talker = radios[Math.floor(index / this.groups.length) % radios.length];
        if (talker) act(talker, index, lag);
      },
    });
    const packets = Math.floor(talk / voiceInterval);
    return [
      lane(talk, (talker) => this.release(talker)),
      lane(0, (talker, index, lag) => {
        this.counting = index >= uncounted;
        this.press(talker, lag);
      }),
      ...Array.from({ length: packets }, (_, packet) =>
        lane((packet + 0.5) * voiceInterval, (talker) => this.speak(talker)),
      ),
    ];
  }

  private press(talker: Radio, lag: number): void {
    let waiting = this.counting;
    if (waiting) {
      this.counts.presses++;
      this.counts.unanswered++;
      this.generatorLag.add(lag);
    }
    const counted = waiting;
    let idleAt: number | undefined;
    this.pressed.add(talker);
    this.unreleased.add(talker);
    this.granted.delete(talker);
    talker.onFloor = (type: MessageType) => {
      const now = performance.now();
      if (type === 'idle' && idleAt !== undefined && counted)
        this.timerLateness.add(now - idleAt - DEFAULT_T7);
      idleAt = type === 'idle' ? now : undefined;
      if (type === 'granted') this.granted.add(talker);
      if (!waiting || (type !== 'granted' && type !== 'deny')) return;
      waiting = false;
      this.counts.unanswered--;
      if (type === 'granted') this.pressToGrant.add(now - pressedAt);
      else this.counts.denied++;
      this.onAnswer?.(type === 'granted' ? now - pressedAt : Infinity);
    };
    const pressedAt = talker.send('request');
  }

  private speak(talker: Radio): void {
    if (!this.granted.has(talker)) return;
    talker.speak();
    this.counts.voiceSent++;
  }

  private release(talker: Radio): void {
    this.granted.delete(talker);
    this.unreleased.delete(talker);
    talker.send('release');
  }
}
