import { createHash } from 'node:crypto';
import type { SrtcpKeys } from '#wire';

/** Milliseconds. A key earns one index in this time, and can save them up. */
export const TICK = 2;

const MAX_IDLE_KEYS = 1024;

const held = new Map<string, SharedKey>();
/** Kept for what they know of the server's SSRCs. The oldest is first. */
const idle = new Map<string, SharedKey>();
let lastTickUsed = 0;

const tickNow = () => Math.floor(Date.now() / TICK);

/**
 * What all the radios of this process know about one master key. A CSK outlives calls and processes, and the server
 * chooses the SSRC, so only the index can keep GCM nonces apart. Indexes are therefore ticks of the clock: each is
 * used once, none is from before the process took up the key, and none is used before its time. Whatever an earlier
 * process used is thus lower, and nothing needs to be stored.
 */
export class SharedKey {
  /** The server sends under these, or has been asked to. Both directions have the same key. */
  readonly serverSsrcs = new Set<number>();
  private holders = 0;
  private since = { tick: 0, at: 0 };
  private next = 0;

  private constructor(private readonly fingerprint: string) {}

  static hold({ masterKey, masterSalt }: SrtcpKeys): SharedKey {
    const fingerprint = createHash('sha256').update(masterKey).update(masterSalt).digest('base64');
    const key = held.get(fingerprint) ?? idle.get(fingerprint) ?? new SharedKey(fingerprint);
    if (key.holders++ === 0) {
      idle.delete(fingerprint);
      held.set(fingerprint, key);
      key.since = { tick: Math.max(tickNow(), lastTickUsed), at: performance.now() };
      key.next = key.since.tick + 1;
    }
    return key;
  }

  /** An unused tick that is later than `after`. Undefined if its time has not come. */
  take(after: number): number | undefined {
    const tick = Math.max(this.next, after + 1);
    // The steady clock goes on if the other is set back.
    const steady = this.since.tick + Math.floor((performance.now() - this.since.at) / TICK);
    if (tick > Math.max(steady, tickNow())) return undefined;
    this.next = tick + 1;
    lastTickUsed = Math.max(lastTickUsed, tick);
    return tick;
  }

  release(): void {
    if (--this.holders > 0) return;
    held.delete(this.fingerprint);
    idle.set(this.fingerprint, this);
    const [oldest] = idle.keys();
    if (oldest !== undefined && idle.size > MAX_IDLE_KEYS) idle.delete(oldest);
  }
}
