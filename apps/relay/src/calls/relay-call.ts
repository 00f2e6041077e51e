import type { CallFacts, CallUpdate, Delivery, KeyNeeded, Leg as LegSpec, LegReport } from '#link';
import { log } from '#telemetry';
import { decodeDatagram, DenyCause, encodeMessage, type FloorMessage } from '#wire';
import type { Coding } from '../legs/coding.js';
import { Leg, type LegOwner } from '../legs/leg.js';
import type { Passage } from '../legs/voice-shortcut.js';
import type { RelayContext } from './relay-context.js';
import { FloorOutbox } from './floor-outbox.js';
import { sendIdleCopies } from './idle-copies.js';
import { StrandedLegs } from './stranded-legs.js';
import { VoiceGate } from './voice-gate.js';

/** A leg's three ports latch within a moment of each other, and one report serves for all. */
const LATCH_GATHERING = 30;

/** What one relay has of one call: its legs there, the gate and the messages in hand. */
export class RelayCall implements LegOwner {
  readonly legs = new Map<string, Leg>();
  heard = false;
  private readonly gate: VoiceGate;
  private readonly outbox: FloorOutbox;
  private readonly stranded: StrandedLegs;
  /** Legs whose ports something else held when they were to be resumed. */
  private readonly unbound = new Map<string, LegSpec>();
  /** Legs whose latches may have changed. */
  private readonly latched = new Set<Leg>();
  private stopIdleCopies?: () => void;
  private aliveAt = performance.now();
  /** Saves looking at every leg, each of which is a trip to memory. */
  private nextReportAt = 0;

  constructor(
    readonly id: string,
    public facts: CallFacts,
    private readonly context: RelayContext,
  ) {
    this.gate = new VoiceGate(this, context);
    this.outbox = new FloorOutbox(this.legs, context.scheduler);
    this.stranded = new StrandedLegs(this, context);
  }

  /** The gate opens before Floor Granted leaves, so no speech is clipped. */
  apply(update: CallUpdate): void {
    if (update.facts) {
      this.facts = update.facts;
      this.nextReportAt = 0;
      this.gate.applyFacts(update.facts);
    }
    for (const participantId of this.departuresIn(update)) this.removeLeg(participantId);
    for (const spec of update.legs) this.putLeg(spec);
    this.stranded.watch(update.legs);
    if (update.gate) this.gate.offer({ version: update.version, gate: update.gate }, update.snapshot);
    for (const delivery of update.deliveries)
      if (!this.repeatsEndedGrant(delivery)) this.outbox.post(delivery);
    if (update.questions.length > 0)
      this.gate.reportSpeech(({ audioSsrc }) => update.questions.includes(audioSsrc));
    this.stopIdleCopies?.();
    // The trunk may bring a talker before any worker does.
    const post = (copy: Delivery) => this.gate.isTaken || this.outbox.post(copy);
    this.stopIdleCopies = update.idleCopies && sendIdleCopies(update.idleCopies, post);
  }

  /** Carries on from another process, which had this state `age` milliseconds ago. */
  resume(snapshot: CallUpdate, age: number): void {
    this.apply(snapshot);
    this.gate.skipTrunkPackets(age);
  }

  hosts(participantId: string): boolean {
    return this.legs.has(participantId) || this.unbound.has(participantId);
  }

  inspect(participantId: string): LegReport | undefined {
    this.gate.settle();
    const report = this.legs.get(participantId)?.report(performance.now());
    return report && { ...report, unheardTalkers: this.gate.unheardTalkers };
  }

  isGranted(leg: Leg, audioSsrc: number): boolean {
    return this.gate.isGranted(leg, audioSsrc);
  }

  onVoice(leg: Leg, packet: Buffer, coding: Coding, now: number): Passage | undefined {
    return this.facts.stopped || this.facts.regrouped
      ? undefined
      : this.gate.fromLeg(leg, packet, coding, now);
  }

  onFloorMessage(leg: Leg, message: FloorMessage, datagram: Buffer, index: number): void {
    const { participantId, emergency } = leg.spec;
    if (message.type === 'request') {
      if (this.context.stalls.isStale(performance.now())) return leg.traffic.drop('stale');
      // A talker that asks again is told how much of its time is left.
      this.gate.reportSpeech((entry) => entry.participantId === participantId && !leg.spec.constituentGroup);
    }
    const arrival = { participantId, message, datagram, index, urgent: emergency || this.facts.emergency };
    this.context.reports.submitFloor(this.id, arrival, (cause) => this.serveAlone(leg, message, cause));
  }

  onLatch(leg: Leg): void {
    this.gate.rerouted(leg);
    if (this.latched.size === 0) setTimeout(() => this.reportLatches(), LATCH_GATHERING);
    this.latched.add(leg);
  }

  onKeyNeeded({ spec: { participantId } }: Leg, value: KeyNeeded): void {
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
    if (!this.heard || now - this.aliveAt < reports.aliveInterval) return;
    this.heard = false;
    this.aliveAt = now;
    reports.submit(this.id, {
      participantId: '',
      body: { $case: 'alive', value: {} },
      key: 'alive',
      lasting: true,
    });
  }

  close(): void {
    for (const participantId of this.legs.keys()) this.removeLeg(participantId);
    this.stopIdleCopies?.();
    this.gate.close();
  }

  private reportLatches(): void {
    for (const leg of this.latched) {
      const learnt = leg.closed ? undefined : leg.unsavedLatches;
      if (!learnt) continue;
      const { participantId, generation } = leg.spec;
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

  /** With no worker, the talker is heard until its release, and nobody else gets the floor. */
  private serveAlone(leg: Leg, { type, trackInfo }: FloorMessage, cause: number): void {
    if (leg.closed) return;
    if (type === 'release' && !leg.spec.constituentGroup) this.gate.releaseLocally(leg);
    if (type !== 'request') return;
    const rejectCause = { cause: this.facts.regrouped ? DenyCause.regrouped : cause };
    this.outbox.sendTo(leg, encodeMessage({ type: 'deny', ssrc: this.facts.ssrc, rejectCause, trackInfo }));
  }

  /** After an outage, T20 or a snapshot may repeat Floor Granted before the talker's release has reached a worker. */
  private repeatsEndedGrant({ participantId, message }: Delivery): boolean {
    return this.gate.hasReleased(participantId) && decodeDatagram(message).messages[0]?.type === 'granted';
  }

  private departuresIn({ snapshot, legs, removedParticipants }: CallUpdate): string[] {
    if (!snapshot) return removedParticipants;
    const staying = new Set(legs.map(({ participantId }) => participantId));
    return [...this.legs.keys(), ...this.unbound.keys()].filter((id) => !staying.has(id));
  }

  private putLeg(spec: LegSpec): void {
    const { participantId, legId, ports, ipv6 } = spec;
    const existing = this.legs.get(participantId);
    this.nextReportAt = 0;
    if (existing?.spec.legId === legId) {
      // What was sent before this change goes by the old settings.
      this.outbox.catchUp(existing);
      existing.update(spec);
      this.onLatch(existing);
      return;
    }

    const retrying = this.unbound.has(participantId);
    this.removeLeg(participantId);
    if (!ports) return;
    try {
      const leg = new Leg(spec, this.context.pool.claim(legId, ports, ipv6), this, this.context);
      this.legs.set(participantId, leg);
      this.outbox.admit(leg);
      this.gate.admit(leg);
    } catch (error) {
      this.unbound.set(participantId, spec);
      if (!retrying)
        log.error(
          { err: error, call_id: this.id, participant_id: participantId, ports },
          "cannot bind a leg's ports",
        );
    }
  }

  private removeLeg(participantId: string): void {
    const leg = this.legs.get(participantId);
    this.unbound.delete(participantId);
    if (!leg) return;
    this.legs.delete(participantId);
    leg.close();
    this.gate.rerouted(leg);
  }
}
