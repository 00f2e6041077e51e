import type { Address, Hello, Report, Seat, Standby } from '../generated/floorlink/v1/floor_link.js';

/** Which process holds a relay's ID, as the registry has it. The first release stored none of it. */
export interface Seating {
  /** Absent once it has resigned. `beat` is that of its latest report. */
  holder?: { origin: string; site: string; beat: number };
  term?: number;
  standbys?: (Standby & { trunk: Address; seenAt: number })[];
  /** When a holder last reported while it had a standby, unless that is long ago. */
  pairedAt?: number;
  /** When the holder last reported, on Redis's clock. */
  seenAt: number;
}

type Sender = Pick<Hello, 'origin' | 'site'> & { trunk: Address };

/** A standby that has not reported for this long is taken off the list. */
const STANDBY_LIFETIME = 2000;

/** A standby that has gone may only be cut off, and could come back to find the holder cut off in turn. */
const PAIRED_FOR = 60_000;

const markOf = (stored?: Seating) => (stored ? `${stored.seenAt} ${stored.holder?.beat ?? 'none'}` : '');

/** What the registry is to hold after a report. Undefined if it has no record, and the sender does not claim the ID. */
export function seatingAfter(
  stored: Seating | undefined,
  { origin, site, trunk }: Sender,
  { beat, claim, resign, ready, term: known }: Report,
  now: number,
): Seating | undefined {
  const { holder, term = 0 } = stored ?? {};
  const standbys = (stored?.standbys ?? []).filter(
    (one) => one.origin !== origin && Math.abs(now - one.seenAt) < STANDBY_LIFETIME,
  );
  // Calls remember terms, so none may come twice, whatever Redis has lost.
  const nextTerm = Math.max(term + 1, known + 1, now);
  const lately = Math.abs(now - (stored?.pairedAt ?? Infinity)) < PAIRED_FOR ? stored?.pairedAt : undefined;
  const held = { holder: { origin, site, beat }, standbys, pairedAt: lately, seenAt: now };
  if (claim === markOf(stored)) return { ...held, term: nextTerm };
  if (!stored) return undefined;

  const kept = {
    holder,
    standbys,
    pairedAt: lately,
    seenAt: stored.seenAt,
    term: known > term ? nextTerm : term,
  };
  if (holder?.origin !== origin)
    return resign ? kept : { ...kept, standbys: [...standbys, { origin, ready, trunk, seenAt: now }] };
  // Reports can overtake each other through different workers.
  if (beat <= holder.beat) return kept;
  if (resign) return { ...kept, holder: undefined };
  return { ...held, term: kept.term, pairedAt: standbys.length > 0 ? now : lately };
}

/** The answer to a report. */
export function seatOf(
  stored: Seating | undefined,
  sender: Sender,
  beat: number,
): Omit<Seat, 'elsewhere' | 'trunks' | 'key'> {
  const { holder, term = 0, standbys = [], pairedAt } = stored ?? {};
  // The sender could not have bound the socket if that process lived.
  const dead = holder?.origin !== sender.origin && holder?.site === sender.site;
  return {
    beat,
    holder: (!dead && holder?.origin) || '',
    term,
    mark: markOf(stored),
    standbys,
    paired: pairedAt !== undefined,
  };
}
