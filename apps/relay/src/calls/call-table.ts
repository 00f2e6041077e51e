import type { CallUpdate } from '#link';
import { startSpan } from '#telemetry';
import type { RelayContext } from './relay-context.js';
import { RelayCall } from './relay-call.js';

const STEPS_IN_ROUND = 20;
const SHORTEST_ROUND = 250;

/** The relay's calls. */
export class CallTable {
  private readonly calls = new Map<string, RelayCall>();
  private round?: Iterator<RelayCall>;
  private nextRoundAt = 0;

  constructor(private readonly context: RelayContext) {}

  get size(): number {
    return this.calls.size;
  }

  apply(update: CallUpdate): void {
    const { callId, facts, traceparent } = update;
    const span = traceparent
      ? startSpan('apply directive', { parent: traceparent, attributes: { 'floor.call_id': callId } })
      : undefined;
    if (update.gone) {
      this.calls.get(callId)?.close();
      this.calls.delete(callId);
    } else {
      if (facts && !this.calls.has(callId))
        this.calls.set(callId, new RelayCall(callId, facts, this.context));
      this.calls.get(callId)?.apply(update);
    }
    span?.end();
  }

  /** A few calls each time, since a floor request would have to wait for a visit to all of them. */
  visitSome(now: number): void {
    if (!this.round && now >= this.nextRoundAt) {
      this.round = this.calls.values();
      this.nextRoundAt = now + SHORTEST_ROUND;
    }
    for (let visits = 0; this.round && visits <= this.calls.size / STEPS_IN_ROUND; visits++) {
      const next = this.round.next();
      if (next.done) this.round = undefined;
      else next.value.upkeep(now);
    }
  }
}
