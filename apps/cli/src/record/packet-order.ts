import type { VoicePacket } from './disk/voice-file.js';

/** How many milliseconds a packet waits for earlier ones that are missing. */
const PATIENCE = 500;
/** A longer step in the sequence numbers is the sender's restart (RFC 3550, appendix A.1). */
const MAX_DROPOUT = 3000;

/** Puts a burst's packets in the order in which they were sent, drops copies, and counts what never came in time. */
export class PacketOrder {
  lost = 0;
  /** Sorted by `index`, which is the sequence number without its wraps and restarts. */
  private readonly waiting: { index: number; packet: VoicePacket }[] = [];
  private newest?: { index: number; packet: VoicePacket };
  private lastTaken?: number;

  add(packet: VoicePacket): void {
    const entry = { index: this.indexOf(packet), packet };
    if (entry.index > (this.newest?.index ?? -Infinity)) this.newest = entry;
    const before = this.waiting.findLastIndex(({ index }) => index <= entry.index);
    if (entry.index > (this.lastTaken ?? -Infinity) && this.waiting[before]?.index !== entry.index)
      this.waiting.splice(before + 1, 0, entry);
  }

  /** The packets that need wait no longer. */
  take(now: number): VoicePacket[] {
    const overdue = this.waiting.findLastIndex(({ packet }) => now - packet.at >= PATIENCE);
    let count = 0;
    for (const { index } of this.waiting) {
      const follows = this.lastTaken === index - 1;
      if (!follows && count > overdue) break;
      this.lost += index - 1 - (this.lastTaken ?? index - 1);
      this.lastTaken = index;
      count++;
    }
    return this.waiting.splice(0, count).map(({ packet }) => packet);
  }

  private indexOf({ sequence, timestamp }: VoicePacket): number {
    if (!this.newest) return 0;
    const { index, packet } = this.newest;
    const step = ((sequence - packet.sequence) << 16) >> 16;
    const soundsLater = ((timestamp - packet.timestamp) | 0) > 0;
    const restarted = Math.abs(step) > MAX_DROPOUT || (step <= 0 && soundsLater);
    return index + (restarted ? 1 : step);
  }
}
