/** How far voice on the trunk may be behind the directive that ends its grant. */
const TAIL_TIME = 250;

/**
 * Grants that have just ended, whose last packets may still come over the trunk. A tail is cut as soon as
 * a talker who came after it is heard, so it never adds to the number of talkers.
 */
export class TrunkTails<Grant> {
  private tails: { grant: Grant; contemporaries: Grant[]; until: number }[] = [];

  /** `contemporaries` are the grants of the last gate that had it. */
  add(grant: Grant, contemporaries: Grant[], now: number): void {
    this.tails = [
      ...this.tails.filter(({ until }) => now < until),
      { grant, contemporaries, until: now + TAIL_TIME },
    ];
  }

  find(matches: (grant: Grant) => boolean, now: number): Grant | undefined {
    return this.tails.find(({ grant, until }) => now < until && matches(grant))?.grant;
  }

  noteHeard(heard: Grant): void {
    if (this.tails.length === 0) return;
    // A tail that is heard cuts only those that ended before it.
    const own = this.tails.findIndex(({ grant }) => grant === heard);
    this.tails = this.tails.filter(
      ({ contemporaries }, at) => contemporaries.includes(heard) || (own >= 0 && at > own),
    );
  }

  clear(): void {
    this.tails = [];
  }
}
