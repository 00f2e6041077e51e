import { type Claim, clash, overlap } from './claim.js';
import type { PortSet, Seat } from './port-set.js';

// Which legs a new one should share its ports with.

type Relation = (one: Claim, other: Claim) => boolean;

/** The end of the latest claim on the ports that is so related to this one: Infinity for a present one. */
function lastUntil(
  { claims }: PortSet,
  related: Relation,
  claim: Claim,
  counts?: (seat: Seat) => boolean,
): number {
  let last = -Infinity;
  for (const entry of claims.entriesNear(claim)) {
    if (entry.endedAt <= last || counts?.(entry.holder) === false || !related(entry.claim, claim)) continue;
    last = entry.endedAt;
    if (last === Infinity) break;
  }
  return last;
}

/** Whether a leg with this claim could not be told from another that is on the ports. */
export const clashesOn = (set: PortSet, claim: Claim, own?: Seat): boolean =>
  lastUntil(set, clash, claim, (seat) => seat !== own && set.claims.has(seat)) > -Infinity;

/** Whether it could be told from every leg that is on the ports or has lately left them. */
export const isClearFor = (set: PortSet, claim: Claim): boolean => lastUntil(set, clash, claim) === -Infinity;

/**
 * The ports in use that a leg may join, best first: with legs of other hosts before those of its own, and then with
 * the most of its call, so that one system call serves a talker's packet.
 */
export function* setsToShare(sets: PortSet[], claim: Claim): Generator<PortSet> {
  // Invitees are kept apart, since their answers may put them all behind one NAT.
  const company = (set: PortSet) => (claim.addresses.length > 0 ? set.claims.countOf(claim.callId) : 0);
  const ranked = sets
    .map((set) => ({ set, company: company(set) }))
    .sort((a, b) => b.company - a.company || a.set.seats - b.set.seats)
    .map(({ set }) => set);
  for (const set of ranked) if (lastUntil(set, overlap, claim) === -Infinity) yield set;
  for (const set of ranked) if (isClearFor(set, claim)) yield set;
}

/** Those where it could be taken for a leg that has left, which keeps it unheard for a moment. The longest gone is first. */
export function setsOfLastResort(sets: PortSet[], claim: Claim): PortSet[] {
  return sets
    .filter((set) => !clashesOn(set, claim))
    .map((set) => ({ set, leftAt: lastUntil(set, clash, claim) }))
    .sort((a, b) => a.leftAt - b.leftAt)
    .map(({ set }) => set);
}
