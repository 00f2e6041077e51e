/** A packet that has waited in a relay for longer, whatever for, is dropped. */
export const LONGEST_WAIT = 500;
/** Enough to read all that the sockets can hold. */
const DRAIN_TIME = 100;

/** Notices that this process stood still. What its sockets took in meanwhile is too old to use. */
export class StallWatch {
  private freshFrom = 0;
  private freshUntil = 0;

  /** Call this many times a second. */
  beat(now: number): void {
    if (now > this.freshUntil) this.freshFrom = now + DRAIN_TIME;
    this.freshUntil = now + LONGEST_WAIT;
  }

  /** A woken process may read its sockets before its next beat. */
  isStale(now: number): boolean {
    return now > this.freshUntil || now < this.freshFrom;
  }

  /** For how long it can vouch that a packet would have been seen. */
  listeningFor(now: number): number {
    return this.isStale(now) ? 0 : now - this.freshFrom;
  }
}
