import {
  type CallFacts,
  type CallUpdate,
  type Inspect,
  type LegReport,
  Role,
  TOOK_OVER,
  UNKNOWN_VERSION,
} from '#link';
import { startSpan } from '#telemetry';
import { ForwardedCall } from './forwarded-call.js';
import type { HostedCall } from './hosted-call.js';
import { KeptCall } from './kept-call.js';
import type { RelayContext } from './relay-context.js';
import { RelayCall } from './relay-call.js';
import { RelaySession } from './relay-session.js';

const STEPS_IN_ROUND = 20;
const SHORTEST_ROUND = 250;
/** Legs that are built before the sockets, and the reports that keep the lease, get a turn. */
const LEGS_IN_TURN = 100;

function host(callId: string, facts: CallFacts, context: RelayContext): HostedCall {
  if (facts.role === Role.ROLE_SESSION) return new RelaySession(callId, facts, context);
  return new (facts.role === Role.ROLE_FORWARDED ? ForwardedCall : RelayCall)(callId, facts, context);
}

/** The relay's calls and sessions. All are kept as data, and have legs and a gate only while this process serves. */
export class CallTable {
  private readonly kept = new Map<string, KeptCall>();
  private readonly calls = new Map<string, HostedCall>();
  /** Absent while it does not serve. `waiting` are the calls that it has yet to take up, most urgent first. */
  private serving?: { waiting: Set<string>; missedFrom: number };
  private round?: Iterator<HostedCall>;
  private nextRoundAt = 0;

  constructor(private readonly context: RelayContext) {}

  get size(): number {
    return this.kept.size;
  }

  /** Until then, a free port may belong to a leg that has yet to be built. */
  get allBuilt(): boolean {
    return this.serving?.waiting.size === 0;
  }

  apply(update: CallUpdate): void {
    const { callId, facts, traceparent } = update;
    const span = traceparent
      ? startSpan('apply directive', { parent: traceparent, attributes: { 'floor.call_id': callId } })
      : undefined;
    this.takeUp(callId);
    if (update.gone) {
      this.calls.get(callId)?.close(update.tombstones.some(({ participantId }) => participantId === ''));
      this.calls.delete(callId);
      this.kept.delete(callId);
    } else {
      if (facts && !this.kept.has(callId)) {
        this.kept.set(callId, new KeptCall(update, facts));
        if (this.serving) this.calls.set(callId, host(callId, facts, this.context));
      }
      this.calls.get(callId)?.apply(update);
      this.kept.get(callId)?.apply(update, performance.now());
      if (facts && this.serving) this.checkTrunk(callId, facts);
    }
    span?.end();
  }

  inspect({ callId, participantId }: Inspect): LegReport | undefined {
    return this.calls.get(callId)?.inspect(participantId);
  }

  /** Calls in which somebody is talking come first, and then the sessions that calls are waiting for. */
  activate(missedFrom: number): void {
    const inOrder = [...this.kept].sort(([, a], [, b]) => b.hurry - a.hurry);
    this.serving = { waiting: new Set(inOrder.map(([callId]) => callId)), missedFrom };
    this.takeUpSome();
  }

  /** Its lease has ended, so the legs close without a word. */
  standBy(): void {
    this.serving = undefined;
    for (const call of this.calls.values()) call.close(false);
    this.calls.clear();
  }

  /** A few calls each time, since a floor request would have to wait for a visit to all of them. */
  visitSome(now: number): void {
    this.context.loans.report(now);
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

  private takeUpSome(): void {
    let legs = 0;
    for (const callId of this.serving?.waiting ?? []) {
      if (legs >= LEGS_IN_TURN) return void setImmediate(() => this.takeUpSome());
      this.takeUp(callId);
      legs += this.calls.get(callId)?.legs.size ?? 0;
    }
  }

  /** After a lapse of the lease, a call still has its legs. */
  private takeUp(callId: string): void {
    const { serving, context } = this;
    const kept = serving?.waiting.delete(callId) && this.kept.get(callId);
    if (!serving || !kept) return;
    const isNew = !this.calls.has(callId);
    if (isNew) {
      const now = performance.now();
      const call = host(callId, kept.facts, context);
      this.calls.set(callId, call);
      call.resume(kept.snapshot(now), now - kept.changedAt);
    }
    if (kept.changedAt > serving.missedFrom || (isNew && kept.isTaken))
      context.reports.submit(callId, TOOK_OVER);
    else this.checkTrunk(callId, kept.facts);
  }

  /** If the call's other relays send to another process than this, any batch puts that right. */
  private checkTrunk(callId: string, { relays }: CallFacts): void {
    const { settings, reports } = this.context;
    const listed =
      relays.length > 1 ? relays.find(({ relayId }) => relayId === settings.relayId)?.trunk : undefined;
    if (listed && (listed.host !== settings.trunk.advertise || listed.port !== settings.relayPorts.first))
      reports.expect(callId, UNKNOWN_VERSION);
  }
}
