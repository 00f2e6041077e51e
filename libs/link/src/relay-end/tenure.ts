import type { Pulse, Report, Seat, Standby } from '../generated/floorlink/v1/floor_link.js';
import { HEARTBEAT_INTERVAL, LEASE } from '../timing.js';

/** Longer than the lease, since two clocks never run quite alike and a packet takes time to leave. */
const WAIT = LEASE + 100;
/** Without a report in Redis for this long, a process is not served. */
const UNSERVED_AFTER = 300;
/** A holder with no lease to renew only has to show a newcomer that it lives. */
const ALONE_INTERVAL = 250;
/** A holder whose lease has run out before this many answers in a row is too slow, and gives way to its standby. */
const MOST_LATE = 3;
/** A process that fails may be this far behind with its updates, and one that resigns this far. */
const BEHIND = { failed: 2000, resigned: 300 };

type Role =
  /** No report of it has been answered. */
  | { name: 'new' }
  /** `promises` has each standby's latest, by origin. `late` counts round trips that outlasted the lease. */
  | { name: 'holder'; promises: Map<string, number>; late: { count: number; at: number } }
  /** It has seen `mark` without a break `since`. While `claiming`, it promises nothing: a claim may be on its way. */
  | { name: 'standby'; mark: string; since: number; claiming: boolean }
  /** It has stopped serving, and asks the registry to free the ID. Then it takes the next role. */
  | { name: 'resigning'; next: 'new' | 'resigned' }
  | { name: 'resigned' };

/**
 * Whether this process may serve its relay's ID. The registry says who holds it. A holder with a standby serves only
 * under a lease, which each report renews, and a standby claims the ID once it has seen no report for longer than that.
 * Each measures on its own clock. While Redis is away, a standby's promises not to claim renew the lease instead.
 */
export class Tenure {
  /** The latest answer. */
  seat?: Seat;
  /** Radios may have missed what was meant for them after this time. */
  missedFrom = -Infinity;
  private role: Role = { name: 'new' };
  private highestTerm = 0;
  private sentAt = -Infinity;
  private promised?: { holder: string; stamp: number };
  private promisedUntil = -Infinity;

  constructor(private readonly origin: string) {}

  get name(): Role['name'] {
    return this.role.name;
  }

  get others(): Standby[] {
    const { holder = '', standbys = [] } = this.seat ?? {};
    return [{ origin: holder, ready: true }, ...standbys].filter(
      ({ origin }) => origin !== '' && origin !== this.origin,
    );
  }

  get readyStandbys(): number {
    return this.role.name === 'holder' ? this.others.filter(({ ready }) => ready).length : 0;
  }

  get paired(): boolean {
    return this.seat?.paired ?? false;
  }

  /** The last report got no answer, so the next should go to another worker. */
  get unanswered(): boolean {
    return this.answeredAt < this.sentAt;
  }

  /** The end of the time in which it may serve. */
  activeUntil(now: number): number {
    if (this.role.name !== 'holder' || now < this.promisedUntil) return -Infinity;
    if (!this.paired) return Infinity;
    const { promises } = this.role;
    const promised = this.others.map(({ origin }) => promises.get(origin) ?? -Infinity);
    return LEASE + Math.max(this.answeredAt, promised.length > 0 ? Math.min(...promised) : -Infinity);
  }

  isReportDue(now: number): boolean {
    const { role } = this;
    if (role.name === 'resigned') return false;
    if (role.name === 'standby' && !role.claiming && now >= this.claimAt(role)) return true;
    const alone = role.name === 'holder' && !this.paired && !this.unanswered;
    return now - this.sentAt >= (alone ? ALONE_INTERVAL : HEARTBEAT_INTERVAL);
  }

  report(now: number): Pick<Report, 'beat' | 'term' | 'claim' | 'resign'> {
    const { role } = this;
    this.sentAt = now;
    const report = {
      beat: now,
      term: this.highestTerm,
      resign: role.name === 'resigning' || role.name === 'resigned',
    };
    // The empty mark is that of a registry which has no record, or has lost it.
    if (role.name !== 'standby') return { ...report, claim: report.resign ? undefined : '' };
    role.claiming ||= now >= this.claimAt(role);
    return { ...report, claim: role.claiming ? role.mark : undefined };
  }

  onSeat(seat: Seat, now: number): void {
    if (seat.beat <= this.answeredAt) return;
    const { role } = this;
    const afterBreak = seat.beat - this.answeredAt > LEASE;
    const lapsed = now > this.activeUntil(now);
    this.seat = seat;
    this.highestTerm = Math.max(this.highestTerm, seat.term);

    if (role.name === 'resigned') return;
    if (role.name === 'resigning') {
      if (seat.holder !== this.origin) this.role = { name: role.next };
    } else if (seat.holder === this.origin) {
      if (role.name === 'holder') this.noteAnswer(role, lapsed, now);
      else this.role = { name: 'holder', promises: new Map(), late: { count: 0, at: now } };
    } else if (role.name !== 'standby' || role.mark !== seat.mark) {
      this.role = { name: 'standby', mark: seat.mark, since: now, claiming: false };
      // A first look does not show whether the holder lives, and nor does one after a break.
      if (role.name === 'standby' && !afterBreak)
        this.missedFrom = now - BEHIND[this.isVacant ? 'resigned' : 'failed'];
    } else if (afterBreak) {
      // The holder may have been kept from reporting just as long.
      role.since = now;
    }
    if (this.isVacant) this.promisedUntil = -Infinity;
  }

  pulse(now: number): Pulse | undefined {
    const { role, origin, seat } = this;
    const stamp = role.name === 'holder' ? now : this.promise;
    if (!seat || stamp === undefined || this.others.length === 0) return undefined;
    return { origin, holder: seat.holder, stamp, served: this.isServed(now) };
  }

  onPulse({ origin, holder, stamp, served }: Pulse, now: number): void {
    const { role } = this;
    if (holder !== this.seat?.holder) return;
    if (role.name === 'holder')
      role.promises.set(origin, Math.max(stamp, role.promises.get(origin) ?? stamp));
    // A holder that is cut from Redis gives way to a standby that is not.
    if (role.name !== 'standby' || role.claiming || origin !== holder || (!served && this.isServed(now)))
      return;
    // A pulse comes by several ways, and only its first copy is news.
    if (stamp <= (this.promise ?? -Infinity)) return;
    this.promised = { holder, stamp };
    this.promisedUntil = now + WAIT;
  }

  /** It stops serving at once. Its next reports free the ID. */
  resign(): void {
    this.role = { name: 'resigning', next: 'resigned' };
  }

  isServed(now: number): boolean {
    return now - this.answeredAt < UNSERVED_AFTER;
  }

  /** Its reports would keep the standby from claiming, although it serves only now and then. */
  private noteAnswer(holder: Extract<Role, { name: 'holder' }>, lapsed: boolean, now: number): void {
    if (this.answeredAt < holder.late.at) return;
    holder.late = { count: lapsed ? holder.late.count + 1 : 0, at: now };
    if (holder.late.count >= MOST_LATE && this.readyStandbys > 0)
      this.role = { name: 'resigning', next: 'new' };
  }

  private get promise(): number | undefined {
    return this.promised?.holder === this.seat?.holder ? this.promised?.stamp : undefined;
  }

  private get answeredAt(): number {
    return this.seat?.beat ?? -Infinity;
  }

  private get isVacant(): boolean {
    return this.seat?.holder === '' && this.seat.mark !== '';
  }

  /** Never while it is cut off itself, since a claim would end its promises. */
  private claimAt({ since }: { since: number }): number {
    if (this.isVacant) return since;
    const at = Math.max(since + WAIT, this.promisedUntil);
    return this.isServed(at) ? at : Infinity;
  }
}
