import { HELD_SPEECH_LIFETIME } from '#arbitration';
import type { Leg } from '../legs/leg.js';
import { drop } from '../foundation/relay-metrics.js';

/** A pause in the held speech is shortened to this. */
const LONGEST_GAP = 200;
const MOST_OCTETS = 1024 * 1024;
/** How long playback waits for a listener who has answered from behind a NAT to open its port. */
const LISTENER_PATIENCE = 2000;

/** Whether held speech would reach none of these legs yet, but may soon. */
export function awaitsListener(legs: Iterable<Leg>, talker: string | undefined): boolean {
  const others = [...legs].filter(({ spec }) => spec.participantId !== talker && !spec.observer);
  const isComing = ({ spec, addresses }: Leg) => !spec.remote || addresses.voiceAwaitsNat;
  return others.some(isComing) && others.every((leg) => isComing(leg) || leg.voiceRoutes.length === 0);
}

/** Holds the caller's speech until someone answers, then plays it at its own pace (6.3.2.2). */
export class EarlyMedia {
  private queue: { offset: number; octets: number; play: () => void }[] = [];
  private octets = 0;
  private lastAt = 0;
  private state: 'holding' | 'awaiting-listener' | 'playing' = 'playing';
  private timer?: NodeJS.Timeout;

  constructor(private readonly awaitsListener: () => boolean) {}

  /** While true, live speech must queue behind what is held. */
  get active(): boolean {
    return this.state !== 'playing' || this.queue.length > 0;
  }

  /** When the buffer is full it keeps the first words and drops the later ones. */
  add(octets: number, capacity: number, play: () => void): void {
    const now = performance.now();
    const last = this.queue.at(-1);
    const offset = last ? last.offset + Math.min(now - this.lastAt, LONGEST_GAP) : 0;
    this.lastAt = now;
    if ((this.state === 'holding' && offset > capacity) || this.octets + octets > MOST_OCTETS)
      return drop('buffer_full');
    this.queue.push({ offset, octets, play });
    this.octets += octets;
  }

  setHolding(holding: boolean): void {
    if (holding === (this.state === 'holding')) return;
    clearTimeout(this.timer);
    if (!holding && performance.now() - this.lastAt > HELD_SPEECH_LIFETIME) this.discard();
    this.state = holding ? 'holding' : 'awaiting-listener';
    if (holding) return;
    this.timer = setTimeout(() => this.startPlaying(), LISTENER_PATIENCE);
    this.listenersChanged();
  }

  listenersChanged(): void {
    if (this.state === 'awaiting-listener' && (this.queue.length === 0 || !this.awaitsListener()))
      this.startPlaying();
  }

  /** Sends the rest at once, so that it does not overlap the next talker. */
  flush(): void {
    if (this.state === 'holding') return;
    for (const { play } of this.queue) play();
    this.discard();
  }

  discard(): void {
    clearTimeout(this.timer);
    this.queue = [];
    this.octets = 0;
    if (this.state === 'awaiting-listener') this.state = 'playing';
  }

  private startPlaying(): void {
    clearTimeout(this.timer);
    this.state = 'playing';
    this.playFrom(performance.now() - (this.queue[0]?.offset ?? 0));
  }

  private playFrom(start: number): void {
    for (let head = this.queue[0]; head; head = this.queue[0]) {
      const wait = start + head.offset - performance.now();
      if (wait > 0) {
        this.timer = setTimeout(() => this.playFrom(start), wait);
        return;
      }
      this.queue.shift();
      this.octets -= head.octets;
      head.play();
    }
  }
}
