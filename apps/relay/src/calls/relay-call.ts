import type { CallUpdate, Delivery, LegReport } from '#link';
import { DenyCause, encodeMessage, type FloorMessage } from '#wire';
import { CallBearers } from '../bearers/call-bearers.js';
import type { Coding } from '../legs/coding.js';
import { isFromClient } from '../legs/floor-port.js';
import type { Leg } from '../legs/leg.js';
import type { Passage } from '../legs/voice-shortcut.js';
import type { FloorArrival } from '../link/reports.js';
import { FloorOutbox } from './floor-outbox.js';
import { HostedCall } from './hosted-call.js';
import { sendIdleCopies } from './idle-copies.js';
import { VoiceGate } from './voice-gate.js';

/** What one relay has of a call whose floor the workers control: its legs there, the gate and the messages in hand. */
export class RelayCall extends HostedCall {
  /** Only while some participant can receive one. */
  bearers?: CallBearers;
  private readonly gate = new VoiceGate(this, this.context);
  private readonly outbox = new FloorOutbox(this, this.context.scheduler);
  private stopIdleCopies?: () => void;
  /** That of the latest update. */
  private version = 0;

  /** The gate opens before Floor Granted leaves, so no speech is clipped. */
  override apply(update: CallUpdate): void {
    this.version = update.version;
    super.apply(update);
    if (update.gate)
      this.gate.gateFromWorker({ version: update.version, gate: update.gate }, update.snapshot);
    for (const delivery of update.deliveries) this.outbox.post(delivery);
    if (update.questions.length > 0)
      this.gate.reportSpeech(({ audioSsrc }) => update.questions.includes(audioSsrc));
    this.stopIdleCopies?.();
    // The trunk may bring a talker before any worker does.
    const post = (copy: Delivery) => this.gate.isTaken || this.outbox.post(copy);
    this.stopIdleCopies = update.idleCopies && sendIdleCopies(update.idleCopies, post);
  }

  override upkeep(now: number): void {
    super.upkeep(now);
    if (this.bearers?.upkeep(now)) this.onFacts();
  }

  override inspect(participantId: string): LegReport | undefined {
    this.gate.settle();
    const report = super.inspect(participantId);
    return report && { ...report, unheardTalkers: this.gate.unheardTalkers };
  }

  isGranted(leg: Leg, audioSsrc: number): boolean {
    return this.gate.isGranted(leg, audioSsrc);
  }

  onVoice(leg: Leg, packet: Buffer, coding: Coding, now: number): Passage | undefined {
    return this.hasEnded ? undefined : this.gate.fromLeg(leg, packet, coding, now);
  }

  onFloor(leg: Leg, datagram: Buffer, messages: FloorMessage[]): void {
    messages.forEach((message, index) => {
      // No procedure waits for an acknowledgement, and some clients send them as keep-alives.
      if (message.type === 'ack' || !isFromClient(message)) return;
      if (index > 0 && !leg.floor.allowsAnother()) leg.traffic.drop('rate_limit');
      else this.submit(leg, message, datagram, index);
    });
  }

  onRerouted(leg: Leg): void {
    this.bearers?.changeOvers.noteChange(this.version, leg);
    this.gate.rerouted(leg);
  }

  protected override onFacts(snapshot = false): void {
    if (this.facts.bearers.length > 0) this.bearers ??= new CallBearers(this.id, this.context);
    const bearersChanged = this.bearers?.apply(this.facts, snapshot) ?? false;
    if (bearersChanged) this.bearers?.changeOvers.noteChange(this.version);
    this.gate.applyFacts(this.facts, bearersChanged);
    if (this.facts.bearers.length === 0) this.bearers = undefined;
  }

  protected override onResumed(age: number): void {
    this.gate.skipTrunkPackets(age);
  }

  protected override onAdmitted(leg: Leg): void {
    this.bearers?.changeOvers.noteChange(this.version, leg);
    this.outbox.admit(leg);
    this.gate.admit(leg);
  }

  protected override beforeChange(leg: Leg): void {
    this.outbox.catchUp(leg);
  }

  protected override onClosed(released: boolean): void {
    this.stopIdleCopies?.();
    this.gate.close();
    this.bearers?.close(released);
  }

  private submit(leg: Leg, message: FloorMessage, datagram: Buffer, index: number): void {
    const { participantId, emergency } = leg.spec;
    if (message.type === 'request') {
      if (this.context.stalls.isStale(performance.now())) return leg.traffic.drop('stale');
      // A talker that asks again is told how much of its time is left.
      this.gate.reportSpeech((entry) => entry.participantId === participantId && !leg.spec.constituentGroup);
    }
    const urgent = emergency || this.facts.emergency;
    // One client of a constituent group does not speak for the others on its leg.
    const releases = message.type === 'release' && !leg.spec.constituentGroup;
    const arrival = { participantId, message, datagram, index, urgent, releases };
    this.context.reports.submitFloor(this.id, arrival, (cause) => {
      if (this.legs.get(participantId) === leg) this.serveAlone(leg, arrival, cause);
    });
    if (message.type === 'request') this.bearers?.noteTraffic(true);
  }

  /** With no worker, the talker is heard until its release, and nobody else gets the floor. */
  private serveAlone(leg: Leg, { message, releases }: FloorArrival, cause: number): void {
    const { type, trackInfo } = message;
    if (releases) this.gate.releaseLocally(leg);
    if (type !== 'request') return;
    const rejectCause = { cause: this.facts.regrouped ? DenyCause.regrouped : cause };
    this.outbox.sendTo(leg, encodeMessage({ type: 'deny', ssrc: this.facts.ssrc, rejectCause, trackInfo }));
  }
}
