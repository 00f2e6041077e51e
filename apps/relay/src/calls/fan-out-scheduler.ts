import type { FanOut } from '#udp';
import { drop, forwarded } from '../foundation/relay-metrics.js';
import { LONGEST_WAIT, type StallWatch } from '../foundation/stall-watch.js';

interface SlicedWork {
  /** Returns whether more remains. */
  sendSlice(): boolean;
}

/** The voice of large calls. One queue for all keeps each talker's last packet ahead of the next one's first. */
class VoiceQueue implements SlicedWork {
  readonly waiting: { packet: Buffer; slices: FanOut[]; next: number; since: number }[] = [];

  constructor(private readonly stalls: StallWatch) {}

  sendSlice(): boolean {
    const { waiting } = this;
    // A relay that cannot keep up loses speech, and goes on serving the floor.
    const now = performance.now();
    const oldest = this.stalls.isFenced(now) ? Infinity : now - LONGEST_WAIT;
    for (; waiting[0] && waiting[0].since < oldest; waiting.shift()) drop('stale');
    const [first] = waiting;
    const slice = first?.slices[first.next++];
    if (!first || !slice) return false;
    forwarded.voice += slice.size;
    slice.send(first.packet);
    if (first.next === first.slices.length) waiting.shift();
    return waiting.length > 0;
  }
}

/** Gives each fan-out in hand one slice for each turn of the event loop, so that no floor request waits for more. */
export class FanOutScheduler {
  private readonly busy = new Set<SlicedWork>();
  private readonly voice: VoiceQueue;

  constructor(stalls: StallWatch) {
    this.voice = new VoiceQueue(stalls);
  }

  add(work: SlicedWork): void {
    if (this.busy.size === 0) setImmediate(this.turn);
    this.busy.add(work);
  }

  addVoice(packet: Buffer, slices: FanOut[]): void {
    this.voice.waiting.push({ packet: Buffer.from(packet), slices, next: 0, since: performance.now() });
    this.add(this.voice);
  }

  private readonly turn = (): void => {
    for (const work of this.busy) if (!work.sendSlice()) this.busy.delete(work);
    if (this.busy.size > 0) setImmediate(this.turn);
  };
}
