import type { GateEntry } from '#link';

/** Room for the SSRCs of as many grants as a call can have at once. */
const MOST_ENDED = 128;
/** After a pause this long, an SSRC that was never known as one client's may be another's. */
const PAUSE = 1000;

interface Ended {
  /** The client that may use it again under a later grant. */
  clientSsrc?: number;
  /** When it was last heard, if it was neither the grant's nor the client's. */
  heardAt?: number;
}

/**
 * Tells whose voice a constituent group's packet is. Its clients share one leg, so only the SSRC can say: that of the
 * grant, that of the client's floor messages, or the first other one that comes while the grant has had no voice.
 */
export class ClientVoices {
  /** What each grant's voice bears, by the grant's audio SSRC. */
  private readonly borne = new Map<number, number>();
  private readonly ended = new Map<number, Ended>();

  /** `grants` are the group's own. */
  grantOf(grants: readonly GateEntry[], ssrc: number, now: number): GateEntry | undefined {
    const grant =
      grants.find(({ audioSsrc }) => audioSsrc === ssrc) ??
      grants.find(({ clientSsrc }) => clientSsrc === ssrc) ??
      grants.find(({ audioSsrc }) => this.borne.get(audioSsrc) === ssrc) ??
      this.adopterOf(grants, ssrc, now);
    if (grant) this.borne.set(grant.audioSsrc, ssrc);
    return grant;
  }

  /** `groupSsrc` is the one in the group's SDP, under which it may send each of its clients in turn. */
  end({ audioSsrc, clientSsrc }: GateEntry, now: number, groupSsrc?: number): void {
    if (clientSsrc === undefined) return;
    const borne = this.borne.get(audioSsrc);
    this.borne.delete(audioSsrc);
    if (borne !== undefined && borne !== groupSsrc) this.ended.set(borne, { clientSsrc, heardAt: now });
    this.ended.set(clientSsrc, { clientSsrc }).set(audioSsrc, {});
    for (const oldest of [...this.ended.keys()].slice(0, -MOST_ENDED)) this.ended.delete(oldest);
  }

  private adopterOf(grants: readonly GateEntry[], ssrc: number, now: number): GateEntry | undefined {
    const unheard = grants.filter(({ audioSsrc }) => !this.borne.has(audioSsrc));
    const ended = this.ended.get(ssrc);
    if (!ended || now - (ended.heardAt ?? now) >= PAUSE) return unheard[0];
    if (ended.heardAt !== undefined) ended.heardAt = now;
    return unheard.find(({ clientSsrc }) => clientSsrc === ended.clientSsrc);
  }
}
