import type { GateEntry } from '#link';

/** Room for the SSRCs of as many grants as a call can have at once. */
const MOST_ENDED = 128;
const MOST_PER_GRANT = 4;

/**
 * Tells whose voice a constituent group's packet is. Its clients share one leg, so only the SSRC can say. That of a
 * grant, or of its client's floor messages, says so for certain. Many clients send with yet another, and some groups
 * with one for all their clients, so those are learnt.
 */
export class ClientVoices {
  /** The SSRCs that each grant's voice has borne, by the grant's audio SSRC. */
  private readonly borne = new Map<number, number[]>();
  /** The SSRCs of ended grants, each with the grants that it is known not to belong to. */
  private readonly ended = new Map<number, 'any' | number[]>();

  /** `grants` are the group's own. */
  grantOf(grants: readonly GateEntry[], ssrc: number): GateEntry | undefined {
    const certain =
      grants.find(({ audioSsrc }) => audioSsrc === ssrc) ??
      grants.find(({ clientSsrc }) => clientSsrc === ssrc);
    if (certain) this.ended.delete(ssrc);
    const grant = certain ?? this.guess(grants, ssrc);
    if (grant && !this.borneBy(grant).includes(ssrc))
      this.borne.set(grant.audioSsrc, [...this.borneBy(grant), ssrc].slice(-MOST_PER_GRANT));
    return grant;
  }

  /** `beside` are the grants that it was held beside. `groupSsrc`, from the group's SDP, is no one client's. */
  end(grant: GateEntry, beside: readonly GateEntry[], groupSsrc?: number): void {
    const { audioSsrc, clientSsrc } = grant;
    if (clientSsrc === undefined) return;
    const others = beside.map((other) => other.audioSsrc);
    for (const ssrc of this.borneBy(grant)) this.ended.set(ssrc, others);
    this.ended.set(clientSsrc, clientSsrc === groupSsrc ? others : 'any').set(audioSsrc, 'any');
    this.borne.delete(audioSsrc);
    for (const oldest of [...this.ended.keys()].slice(0, -MOST_ENDED)) this.ended.delete(oldest);
  }

  /** An ended grant's SSRC may be the one that the group has for all, so it serves a later grant until another comes. */
  private guess(grants: readonly GateEntry[], ssrc: number): GateEntry | undefined {
    const notFor = this.ended.get(ssrc);
    if (notFor === 'any') return undefined;
    const isOpen = (grant: GateEntry) => this.borneBy(grant).every((other) => this.ended.has(other));
    const candidates = notFor
      ? grants.filter((grant) => isOpen(grant) && !notFor.includes(grant.audioSsrc))
      : grants;
    return (
      candidates.find((grant) => this.borneBy(grant).includes(ssrc)) ??
      candidates.find((grant) => this.borneBy(grant).length === 0) ??
      (grants.length === 1 ? candidates[0] : candidates.find(isOpen))
    );
  }

  private borneBy({ audioSsrc }: GateEntry): number[] {
    return this.borne.get(audioSsrc) ?? [];
  }
}
