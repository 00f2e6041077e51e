import type { CallFacts, CallUpdate, KeyNeeded, Leg as LegSpec, LegReport, Loan } from '#link';
import { log } from '#telemetry';
import type { FloorMessage } from '#wire';
import type { Coding } from '../legs/coding.js';
import { Leg, type LegOwner } from '../legs/leg.js';
import type { Passage } from '../legs/voice-shortcut.js';
import type { RelayContext } from './relay-context.js';
import { StrandedLegs } from './stranded-legs.js';

/** A leg's three ports latch within a moment of each other, and one report serves for all. */
const LATCH_GATHERING = 30;
/** The first report of life comes after this share of the interval, since the process before may have left one undone. */
const FIRST_ALIVE = 1 / 8;

/** The legs that one relay has of one call or session. What passes between them is each kind's own business. */
export abstract class HostedCall implements LegOwner {
  readonly legs = new Map<string, Leg>();
  heard = false;
  private readonly stranded: StrandedLegs;
  /** Legs whose ports something else held when they were to be resumed. */
  private readonly unbound = new Map<string, LegSpec>();
  /** By participant, whether or not the session's leg has come. */
  private readonly loanIds = new Map<string, string>();
  /** Legs whose latches may have changed. */
  private readonly latched = new Set<Leg>();
  private alive = { at: performance.now(), share: FIRST_ALIVE };
  /** Saves looking at every leg, each of which is a trip to memory. */
  private nextReportAt = 0;

  constructor(
    readonly id: string,
    public facts: CallFacts,
    protected readonly context: RelayContext,
  ) {
    this.stranded = new StrandedLegs(this, context);
  }

  abstract onVoice(leg: Leg, packet: Buffer, coding: Coding, now: number): Passage | undefined;
  abstract onFloor(leg: Leg, datagram: Buffer, messages: FloorMessage[]): void;
  /** The leg has changed, or its addresses have, or it has gone. */
  abstract onRerouted(leg: Leg): void;

  protected get hasEnded(): boolean {
    return this.facts.stopped || this.facts.regrouped;
  }

  apply(update: CallUpdate): void {
    if (update.facts) {
      this.facts = update.facts;
      this.nextReportAt = 0;
      this.onFacts?.(update.snapshot);
      if (this.hasEnded) for (const participantId of this.loanIds.keys()) this.removeLeg(participantId);
    }
    for (const participantId of this.departuresIn(update)) this.removeLeg(participantId);
    for (const spec of update.legs) {
      if (spec.loan) this.borrowLeg(spec, spec.loan);
      else this.putLeg(spec);
    }
    this.stranded.watch(update.legs.filter(({ loan }) => !loan));
  }

  /** Carries on from another process, which had this state `age` milliseconds ago. */
  resume(snapshot: CallUpdate, age: number): void {
    this.apply(snapshot);
    this.onResumed?.(age);
  }

  hosts(participantId: string): boolean {
    return this.legs.has(participantId) || this.unbound.has(participantId) || this.loanIds.has(participantId);
  }

  inspect(participantId: string): LegReport | undefined {
    const report = this.legs.get(participantId)?.report(performance.now());
    return report && { ...report, unheardTalkers: [] };
  }

  /** Whether the SSRC is that of a grant to this leg, by which it is known at a new port. */
  abstract isGranted(leg: Leg, audioSsrc: number): boolean;

  onLatch(leg: Leg): void {
    if (this.latched.size === 0) setTimeout(() => this.reportLatches(), LATCH_GATHERING);
    this.latched.add(leg);
  }

  onKeyNeeded({ own: { participantId } }: Leg, value: KeyNeeded): void {
    const body = { $case: 'keyNeeded', value } as const;
    this.context.reports.submit(this.id, { participantId, body, lasting: true });
  }

  /** Called a few times a second. */
  upkeep(now: number): void {
    if (now >= this.nextReportAt) this.sendDueReports(now);
    // A copy, since a leg that fails again goes to the end of the map.
    for (const spec of [...this.unbound.values()]) this.putLeg(spec);
    this.stranded.report(now);

    const { reports } = this.context;
    if (!this.heard || now - this.alive.at < this.alive.share * reports.aliveInterval) return;
    this.heard = false;
    this.alive = { at: now, share: 1 };
    reports.submit(this.id, {
      participantId: '',
      body: { $case: 'alive', value: {} },
      key: 'alive',
      lasting: true,
    });
  }

  /** `released` if the call is over, and not merely gone from this process. */
  close(released: boolean): void {
    for (const participantId of [...this.legs.keys(), ...this.loanIds.keys()]) this.removeLeg(participantId);
    this.onClosed?.(released);
  }

  /** After a `snapshot`, any of the facts may have changed and changed back. */
  protected onFacts?(snapshot: boolean): void;
  protected onResumed?(age: number): void;
  protected onClosed?(released: boolean): void;
  protected onAdmitted?(leg: Leg): void;
  /** What was sent before a change goes by the old settings. */
  protected beforeChange?(leg: Leg): void;
  protected beforeRemoval?(leg: Leg): void;

  private reportLatches(): void {
    for (const leg of this.latched) {
      const learnt = leg.closed ? undefined : leg.unsavedLatches;
      if (!learnt) continue;
      const { participantId, generation } = leg.own;
      const body = { $case: 'latched', value: { generation, ...learnt } } as const;
      this.context.reports.submit(this.id, { participantId, body, lasting: true });
    }
    this.latched.clear();
  }

  private sendDueReports(now: number): void {
    let next = Infinity;
    for (const leg of this.legs.values()) next = Math.min(next, leg.sendReportIfDue(now));
    this.nextReportAt = next;
  }

  private departuresIn({ snapshot, legs, removedParticipants }: CallUpdate): string[] {
    if (!snapshot) return removedParticipants;
    const staying = new Set(legs.map(({ participantId }) => participantId));
    return [...this.legs.keys(), ...this.unbound.keys(), ...this.loanIds.keys()].filter(
      (id) => !staying.has(id),
    );
  }

  private putLeg(spec: LegSpec): void {
    const { participantId, legId, ports, ipv6 } = spec;
    const existing = this.legs.get(participantId);
    this.nextReportAt = 0;
    if (existing?.spec.legId === legId) {
      this.beforeChange?.(existing);
      existing.update(spec);
      existing.noteLatch();
      return;
    }

    const retrying = this.unbound.has(participantId);
    this.removeLeg(participantId);
    if (!ports) return;
    try {
      const leg = new Leg(spec, this.context.pool.claim(legId, ports, ipv6), this, this.context);
      this.legs.set(participantId, leg);
      this.onAdmitted?.(leg);
    } catch (error) {
      this.unbound.set(participantId, spec);
      if (!retrying)
        log.error(
          { err: error, call_id: this.id, participant_id: participantId, ports },
          "cannot bind a leg's ports",
        );
    }
  }

  /** After release step 1 of the call or the participant, the session has its leg back. */
  private borrowLeg(spec: LegSpec, { id, revision }: Loan): void {
    const { participantId } = spec;
    const wanted = spec.remote !== undefined && !this.hasEnded;
    if (!wanted || this.loanIds.get(participantId) !== id) this.removeLeg(participantId);
    if (!wanted) return;
    const take = (leg: Leg) => {
      const known = this.legs.has(participantId);
      if (known) this.beforeChange?.(leg);
      leg.lend({ call: this, spec });
      this.legs.set(participantId, leg);
      if (known) this.onRerouted(leg);
      else this.onAdmitted?.(leg);
    };
    const giveBack = () => this.dropLeg(participantId, (leg) => leg.lend());
    this.loanIds.set(participantId, id);
    this.context.loans.set(id, { borrower: { callId: this.id, participantId, revision, take, giveBack } });
  }

  private removeLeg(participantId: string): void {
    const loanId = this.loanIds.get(participantId);
    this.unbound.delete(participantId);
    this.loanIds.delete(participantId);
    if (loanId === undefined) this.dropLeg(participantId, (leg) => leg.close());
    else this.context.loans.set(loanId, { borrower: undefined });
  }

  private dropLeg(participantId: string, end: (leg: Leg) => void): void {
    const leg = this.legs.get(participantId);
    if (!leg) return;
    this.beforeRemoval?.(leg);
    this.legs.delete(participantId);
    this.onRerouted(leg);
    end(leg);
  }
}
