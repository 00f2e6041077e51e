import type { Hello, Report, Seat, Standby } from '../generated/floorlink/v1/floor_link.js';

/** Which process holds a relay's ID, as the registry has it. The first release stored none of it. */
export interface Seating {
  /** Absent once it has resigned. `beat` is that of its latest report. */
  holder?: { origin: string; site: string; beat: number };
  term?: number;
  standbys?: (Standby & { seenAt: number })[];
  /** When the holder last reported, on Redis's clock. */
  seenAt: number;
}

type Sender = Pick<Hello, 'origin' | 'site'>;

/** A standby that has not reported for this long is taken off the list. */
const STANDBY_LIFETIME = 2000;

const markOf = (stored?: Seating) => (stored ? `${stored.seenAt} ${stored.holder?.beat ?? 'none'}` : '');

/** What the registry is to hold after a report. Undefined if it has no record, and the sender does not claim the ID. */
export function seatingAfter(
  stored: Seating | undefined,
  { origin, site }: Sender,
  { beat, claim, resign, ready, term: known }: Report,
  now: number,
): Seating | undefined {
  const { holder, term = 0 } = stored ?? {};
  const standbys = (stored?.standbys ?? []).filter(
    (one) => one.origin !== origin && Math.abs(now - one.seenAt) < STANDBY_LIFETIME,
  );
  // Calls remember terms, so none may come twice, whatever Redis has lost.
  const nextTerm = Math.max(term + 1, known + 1, now);
  if (claim === markOf(stored))
    return { holder: { origin, site, beat }, term: nextTerm, standbys, seenAt: now };
  if (!stored) return undefined;

  const kept = { holder, term: known > term ? nextTerm : term, standbys, seenAt: stored.seenAt };
  if (holder?.origin !== origin)
    return resign ? kept : { ...kept, standbys: [...standbys, { origin, ready, seenAt: now }] };
  if (resign) return { ...kept, holder: undefined };
  return beat > holder.beat ? { ...kept, holder: { origin, site, beat }, seenAt: now } : kept;
}

/** The answer to a report. */
export function seatOf(stored: Seating | undefined, sender: Sender, beat: number): Omit<Seat, 'elsewhere'> {
  const { holder, term = 0, standbys = [] } = stored ?? {};
  // The sender could not have bound the socket if that process lived.
  const dead = holder?.origin !== sender.origin && holder?.site === sender.site;
  return { beat, holder: (!dead && holder?.origin) || '', term, mark: markOf(stored), standbys };
}
