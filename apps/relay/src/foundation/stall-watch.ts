/** A packet that has waited in a relay for longer, whatever for, is dropped. */
export const LONGEST_WAIT = 500;
/** Enough to read all that the sockets can hold. A busy process may get few turns of its event loop in that time, so both count. */
const DRAIN = { time: 100, turns: 16 };

/** Notices that this process stood still. What its sockets took in meanwhile is too old to use. */
export class StallWatch {
  private freshFrom = 0;
  private freshUntil = 0;
  private heardFrom = 0;
  private turnsToDrain = 0;

  constructor(private readonly lease: { readonly activeUntil: number }) {}

  /** Call this many times a second. */
  beat(now: number): void {
    if (now > this.freshUntil) this.drain(now);
    if (this.turnsToDrain > 0) this.heardFrom = now;
    // It drops what comes meanwhile, so it cannot say that a talker was silent.
    if (this.isFenced(now)) this.heardFrom = now;
    this.freshUntil = now + LONGEST_WAIT;
  }

  /** A woken process may read its sockets before its next beat. */
  isStale(now: number): boolean {
    return now > this.freshUntil || now < this.freshFrom || this.turnsToDrain > 0 || this.isFenced(now);
  }

  /** Its lease has run out, so another process may be serving. */
  isFenced(now: number): boolean {
    return now > this.lease.activeUntil;
  }

  /** For how long it can vouch that a packet would have been seen. */
  listeningFor(now: number): number {
    return this.isStale(now) ? 0 : now - Math.max(this.freshFrom, this.heardFrom);
  }

  private drain(now: number): void {
    const turn = () => {
      if (--this.turnsToDrain > 0) setImmediate(turn);
    };
    if (this.turnsToDrain === 0) setImmediate(turn);
    this.turnsToDrain = DRAIN.turns;
    this.freshFrom = now + DRAIN.time;
  }
}
