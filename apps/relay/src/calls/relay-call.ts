import type { CallFacts, CallUpdate, Leg as LegSpec } from '#link';
import { log } from '#telemetry';
import { DenyCause, encodeMessage, type FloorMessage } from '#wire';
import type { Coding } from '../legs/coding.js';
import { Leg, type LegOwner } from '../legs/leg.js';
import type { Passage } from '../legs/voice-shortcut.js';
import type { RelayContext } from './relay-context.js';
import { FloorOutbox } from './floor-outbox.js';
import { VoiceGate } from './voice-gate.js';

/** What one relay has of one call: its legs there, the gate and the messages in hand. */
export class RelayCall implements LegOwner {
  readonly legs = new Map<string, Leg>();
  version = 0;
  updatedAt = 0;
  /** When an inventory last had it. */
  listedAt = 0;
  heard = false;
  private readonly gate: VoiceGate;
  private readonly outbox: FloorOutbox;
  /** Legs whose ports something else held when they were to be resumed. */
  private readonly unbound = new Map<string, LegSpec>();
  private aliveAt = performance.now();
  /** Saves looking at every leg, each of which is a trip to memory. */
  private nextReportAt = 0;

  constructor(
    readonly id: string,
    public facts: CallFacts,
    private readonly context: RelayContext,
    private readonly onLatched: (call: RelayCall, leg: Leg) => void,
  ) {
    this.gate = new VoiceGate(this, context);
    this.outbox = new FloorOutbox(this.legs, context.scheduler);
  }

  /** The gate opens before Floor Granted leaves, so no speech is clipped. */
  apply(update: CallUpdate): void {
    this.version = update.version;
    this.updatedAt = performance.now();
    if (update.facts) {
      this.facts = update.facts;
      this.nextReportAt = 0;
      this.gate.applyFacts(update.facts);
    }
    for (const participantId of this.departuresIn(update)) this.removeLeg(participantId);
    for (const spec of update.legs) this.putLeg(spec);
    if (update.gate) this.gate.offer({ version: update.version, gate: update.gate }, update.snapshot);
    for (const delivery of update.deliveries) this.outbox.post(delivery);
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
    this.context.inputs.submit({
      callId: this.id,
      participantId,
      message,
      datagram,
      index,
      sender: leg,
      emergency: emergency || this.facts.emergency,
      onUnserved: (cause) => this.serveAlone(leg, message, cause),
    });
  }

  onLatch(leg: Leg): void {
    this.gate.rerouted(leg);
    this.onLatched(this, leg);
  }

  repeatReports(): void {
    this.gate.repeatReports();
  }

  /** Called a few times a second. */
  upkeep(now: number): void {
    if (now >= this.nextReportAt) this.sendDueReports(now);
    for (const spec of this.unbound.values()) this.putLeg(spec);

    const { link } = this.context;
    if (!this.heard || now - this.aliveAt < (link.session?.heartbeat?.aliveInterval ?? Infinity)) return;
    this.heard = false;
    this.aliveAt = now;
    link.send({ $case: 'alive', value: { callId: this.id } });
  }

  close(): void {
    for (const participantId of this.legs.keys()) this.removeLeg(participantId);
    this.gate.close();
  }

  private sendDueReports(now: number): void {
    let next = Infinity;
    for (const leg of this.legs.values()) next = Math.min(next, leg.sendReportIfDue(now));
    this.nextReportAt = next;
  }

  /** With no worker, the talker is heard until its release, and nobody else gets the floor. */
  private serveAlone(leg: Leg, { type, trackInfo }: FloorMessage, cause: number): void {
    if (leg.closed) return;
    if (type === 'release' && !leg.spec.constituentGroup) this.gate.releaseLocally(leg.spec.participantId);
    if (type !== 'request') return;
    const rejectCause = { cause: this.facts.regrouped ? DenyCause.regrouped : cause };
    this.outbox.sendTo(leg, encodeMessage({ type: 'deny', ssrc: this.facts.ssrc, rejectCause, trackInfo }));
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
      this.gate.rerouted(leg);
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
