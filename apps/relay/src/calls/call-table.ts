import { type CallUpdate, type CallVersion, type Inventory, INVENTORY_LAG } from '#link';
import { startSpan } from '#telemetry';
import type { Leg } from '../legs/leg.js';
import type { RelayContext } from './relay-context.js';
import { metrics } from '../foundation/relay-metrics.js';
import { CallEndings } from './call-endings.js';
import { RelayCall } from './relay-call.js';

/** A call that is behind, or that may be. */
interface Doubt {
  /** Reaching this version settles it. Infinity if only a worker's answer can. */
  version: number;
  askAt: number;
  asked: boolean;
  /** Updates that came before the one that they follow. */
  early: CallUpdate[];
  onSettled: (() => void)[];
}

/** Updates from two workers can overtake each other by about this much. */
const REORDER_TIME = 30;
const ASK_AGAIN_AFTER = 1000;
const MOST_ASKED = 128;
const MOST_EARLY = 256;
const STEPS_IN_ROUND = 20;
const SHORTEST_ROUND = 250;

/** The relay's calls. It applies each call's updates in order, and fetches a snapshot after any gap. */
export class CallTable {
  private readonly calls = new Map<string, RelayCall>();
  private readonly doubts = new Map<string, Doubt>();
  private readonly endings = new CallEndings();
  private readonly latched = new Map<Leg, { call: RelayCall; reportAt: number }>();
  private round?: Iterator<RelayCall>;
  private nextRoundAt = 0;
  private inventoryBeganAt = 0;

  constructor(private readonly context: RelayContext) {}

  get size(): number {
    return this.calls.size;
  }

  get inStep(): boolean {
    return this.doubts.size === 0;
  }

  receive(update: CallUpdate): void {
    const { callId, previous, version } = update;
    const held = this.versionOf(callId);
    const whole = update.snapshot || update.gone;
    if (version <= held) {
      // A worker's word that the relay was up to date.
      if (previous === version) this.advance(callId, true);
    } else if (whole || (previous === held && this.calls.has(callId))) {
      this.apply(update);
      this.advance(callId, whole);
    } else {
      const { early } = this.doubt(callId, version);
      if (early.length < MOST_EARLY) early.push(update);
    }
  }

  whenApplied({ callId, version }: CallVersion, then: () => void): void {
    if (this.versionOf(callId) >= version) then();
    else this.doubt(callId, version).onSettled.push(then);
  }

  compare({ calls, continued, continues }: Inventory): void {
    const now = performance.now();
    if (!continued) this.inventoryBeganAt = now;
    for (const { callId, version } of calls) {
      const call = this.calls.get(callId);
      if (call) call.listedAt = now;
      if (version > this.versionOf(callId)) this.doubt(callId, version);
      else if (!call || (version < call.version && now - call.updatedAt > INVENTORY_LAG))
        this.doubt(callId, Infinity);
    }
    if (continues) return;
    const began = this.inventoryBeganAt;
    for (const { id, listedAt, updatedAt } of this.calls.values())
      if (listedAt < began && began - updatedAt > INVENTORY_LAG) this.doubt(id, Infinity);
  }

  /** The link is new or Redis is back. */
  recover(): void {
    for (const call of this.calls.values()) call.repeatReports();
    for (const doubt of this.doubts.values()) doubt.askAt = 0;
  }

  /** Called every few tens of milliseconds. */
  chase(now: number): void {
    this.visitCalls(now);
    if (!this.context.link.serving) return;
    this.askForSnapshots(now);
    this.reportLatches(now);
  }

  /** Called a few times a second. */
  upkeep(now: number): void {
    if (this.context.link.serving && this.inStep) this.endings.expire(now);
  }

  /** A few calls each time, since a floor request would have to wait for a visit to all of them. */
  private visitCalls(now: number): void {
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

  private versionOf(callId: string): number {
    return this.calls.get(callId)?.version ?? this.endings.goneAtVersion(callId);
  }

  private apply(update: CallUpdate): void {
    const { callId, facts, traceparent } = update;
    const span = traceparent
      ? startSpan('apply directive', { parent: traceparent, attributes: { 'floor.call_id': callId } })
      : undefined;
    this.endings.note(update);
    if (update.gone) {
      this.calls.get(callId)?.close();
      this.calls.delete(callId);
    } else {
      if (facts && !this.calls.has(callId))
        this.calls.set(callId, new RelayCall(callId, facts, this.context, this.onLatched));
      this.calls.get(callId)?.apply(update);
    }
    span?.end();
  }

  private doubt(callId: string, version: number): Doubt {
    const doubt = this.doubts.get(callId) ?? {
      version,
      askAt: performance.now() + REORDER_TIME,
      asked: false,
      early: [],
      onSettled: [],
    };
    doubt.version = Math.max(doubt.version, version);
    this.doubts.set(callId, doubt);
    return doubt;
  }

  /** Applies the early updates that now fit. `answered` if what came last could be a worker's answer. */
  private advance(callId: string, answered: boolean): void {
    const doubt = this.doubts.get(callId);
    if (!doubt) return;
    for (const update of doubt.early.sort((a, b) => a.version - b.version)) {
      if (update.previous === this.versionOf(callId) && this.calls.has(callId)) this.apply(update);
    }
    const held = this.versionOf(callId);
    doubt.early = doubt.early.filter(({ version }) => version > held);
    if (held < doubt.version && !(answered && doubt.asked)) return;

    this.doubts.delete(callId);
    for (const then of doubt.onSettled) then();
    for (const update of doubt.early) this.receive(update);
  }

  private askForSnapshots(now: number): void {
    let room = MOST_ASKED;
    for (const { asked, askAt } of this.doubts.values()) if (asked && now < askAt) room--;
    for (const [callId, doubt] of this.doubts) {
      if (now < doubt.askAt) continue;
      if (room-- <= 0) return;
      doubt.asked = true;
      doubt.askAt = now + ASK_AGAIN_AFTER;
      metrics.syncs.inc();
      const version = this.versionOf(callId);
      this.context.link.send({
        $case: 'sync',
        value: { callId, version, tombstones: this.endings.tombstones(callId) },
      });
    }
  }

  /** A leg's three ports latch within a moment of each other, and one report serves for all. */
  private readonly onLatched = (call: RelayCall, leg: Leg): void => {
    if (!this.latched.has(leg)) this.latched.set(leg, { call, reportAt: performance.now() + REORDER_TIME });
  };

  /** Repeats each report until the stored leg comes back with it. */
  private reportLatches(now: number): void {
    for (const [leg, entry] of this.latched) {
      const learnt = leg.closed ? undefined : leg.unsavedLatches;
      if (!learnt) this.latched.delete(leg);
      if (!learnt || now < entry.reportAt) continue;
      entry.reportAt = now + ASK_AGAIN_AFTER;
      const { participantId, generation } = leg.spec;
      this.context.link.send({
        $case: 'latched',
        value: { callId: entry.call.id, participantId, generation, ...learnt },
      });
    }
  }
}
