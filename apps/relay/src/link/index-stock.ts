import type { Lease, LeaseRequest } from '#link';

/** A floor channel that sends with a stock's indexes. */
export interface IndexUser {
  /** There are indexes again. */
  resume(): void;
  /** The key is too old, or else its indexes do not keep up. */
  needKey(expired: boolean): void;
}

const BLOCK = 512;
/** Enough in hand to deny requests through an outage. */
const RENEW_BELOW = 256;
const ASK_AGAIN_AFTER = 500;
/** Messages have waited for this long although Redis answers. */
const STARVED_AFTER = 2000;

/** The indexes that a relay has leased for one key and SSRC. They come out in rising order. */
export class IndexStock {
  private readonly users = new Set<IndexUser>();
  private readonly waiting = new Set<IndexUser>();
  private leases: Lease[] = [];
  private asking = false;
  private askedAt = -Infinity;
  private shortSince?: number;
  /** Where a user's last key had got to. It is given up if this key cannot reach it. */
  private preferred = 0;

  /** `end` is above every index that this relay has had. */
  constructor(
    public end: number,
    private readonly ask: (need: Pick<LeaseRequest, 'atLeast' | 'wanted'>, now: number) => void,
  ) {}

  get inUse(): boolean {
    return this.users.size > 0;
  }

  get isEmpty(): boolean {
    return this.leases.length === 0;
  }

  /** Its client may have had later indexes from another relay than those in hand, and would drop these as replayed. */
  join(user: IndexUser, lastIndex: number, now: number): void {
    this.users.add(user);
    this.leases = [];
    this.preferred = Math.max(this.preferred, lastIndex + 1);
    if (!this.asking || lastIndex >= this.end) this.renew(now);
  }

  leave(user: IndexUser): void {
    this.users.delete(user);
    this.waiting.delete(user);
  }

  /** If there is none, the user is resumed when there is. */
  take(user: IndexUser, now: number): number | undefined {
    const [lease] = this.leases;
    if (!lease) {
      this.waiting.add(user);
      if (!this.asking) this.renew(now);
      return undefined;
    }
    const index = lease.first;
    lease.first += lease.step ?? 1;
    if (--lease.count === 0) this.leases.shift();
    return index;
  }

  receive(lease: Lease, now: number): void {
    const { first, count, step = 1, expired = false } = lease;
    this.preferred = 0;
    // After a refusal, only the upkeep asks again. An answer that another has overtaken is of no use either.
    if (count > 0 && first >= this.end) {
      this.asking = false;
      this.end = first + (count - 1) * step + 1;
      this.leases.push(lease);
      for (const user of [...this.waiting]) {
        this.waiting.delete(user);
        user.resume();
      }
    }
    const short = count === 0 || this.waiting.size > 0;
    this.shortSince = short ? (this.shortSince ?? now) : undefined;
    if (expired || now - (this.shortSince ?? now) > STARVED_AFTER)
      for (const user of this.users) user.needKey(expired);
  }

  upkeep(now: number): void {
    const inHand = this.leases.reduce((sum, { count }) => sum + count, 0);
    if (inHand < RENEW_BELOW && now - this.askedAt >= ASK_AGAIN_AFTER) this.renew(now);
  }

  private renew(now: number): void {
    this.askedAt = now;
    this.asking = true;
    this.ask({ atLeast: Math.max(this.end, this.preferred), wanted: BLOCK + this.users.size }, now);
  }
}
