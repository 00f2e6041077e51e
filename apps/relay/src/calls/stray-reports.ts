import type { Leg } from '../legs/leg.js';

/** Reports voice that is sent without permission: a leg's first packet at once, and later ones at intervals. */
export class StrayReports {
  private readonly senders = new Map<Leg, { timer: NodeJS.Timeout; unreportedAt?: number }>();

  constructor(
    private readonly interval: () => number,
    private readonly report: (leg: Leg, silentFor: number) => void,
  ) {}

  note(leg: Leg, now: number): void {
    const sender = this.senders.get(leg);
    if (sender) sender.unreportedAt = now;
    else this.reportAndWait(leg, now);
  }

  forget(leg: Leg): void {
    clearTimeout(this.senders.get(leg)?.timer);
    this.senders.delete(leg);
  }

  private reportAndWait(leg: Leg, lastAt: number): void {
    this.report(leg, Math.round(performance.now() - lastAt));
    const next = () => {
      const unreportedAt = this.senders.get(leg)?.unreportedAt;
      if (unreportedAt === undefined) this.senders.delete(leg);
      else this.reportAndWait(leg, unreportedAt);
    };
    this.senders.set(leg, { timer: setTimeout(next, this.interval()) });
  }
}
