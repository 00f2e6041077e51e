import type { Leg as LegSpec } from '#link';
import type { RelayContext } from './relay-context.js';

/** Also the wait before the first report, since a process that is being replaced may hold the ports for a moment. */
const REPORT_INTERVAL = 1000;

/**
 * A leg is stranded if the relay does not have the address that its participant was given, or cannot bind its ports.
 * The workers are told for as long as they think otherwise.
 */
export class StrandedLegs {
  /** The legs that are stranded, or are stored as such. */
  private readonly watched = new Map<string, { spec: LegSpec; reportAt: number }>();

  constructor(
    private readonly call: {
      readonly id: string;
      readonly legs: ReadonlyMap<string, unknown>;
      hosts(participantId: string): boolean;
    },
    private readonly context: Pick<RelayContext, 'settings' | 'reports'>,
  ) {}

  /** Call it with each leg that has come or changed, once the relay has tried to bind it. */
  watch(specs: LegSpec[]): void {
    for (const spec of specs) {
      if (spec.stranded || this.isStranded(spec))
        this.watched.set(spec.participantId, { spec, reportAt: performance.now() + REPORT_INTERVAL });
      else this.watched.delete(spec.participantId);
    }
  }

  report(now: number): void {
    for (const [participantId, entry] of this.watched) {
      const { spec, reportAt } = entry;
      const stranded = this.isStranded(spec);
      if (!this.call.hosts(participantId) || !(stranded || spec.stranded)) {
        this.watched.delete(participantId);
      } else if (stranded !== spec.stranded && now >= reportAt) {
        entry.reportAt = now + REPORT_INTERVAL;
        const body = { $case: 'stranding', value: { legId: spec.legId, stranded } } as const;
        this.context.reports.submit(this.call.id, { participantId, body });
      }
    }
  }

  private isStranded({ participantId, address }: LegSpec): boolean {
    const { interfaces } = this.context.settings;
    return !this.call.legs.has(participantId) || !interfaces.some(({ advertise }) => advertise === address);
  }
}
