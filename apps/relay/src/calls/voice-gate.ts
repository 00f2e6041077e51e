import { type CallFacts, type Gate, type GateEntry } from '#link';
import { ReplayWindow } from '#wire';
import type { Coding } from '../legs/coding.js';
import type { Leg } from '../legs/leg.js';
import type { Passage } from '../legs/voice-shortcut.js';
import type { RelayContext } from './relay-context.js';
import { drop } from '../foundation/relay-metrics.js';
import { SpacedReports } from '../foundation/spaced-reports.js';
import { LONGEST_WAIT } from '../foundation/stall-watch.js';
import type { TrunkGate, TrunkVoice } from '../trunk/trunk-packet.js';
import type { TrunkLane } from '../trunk/trunk.js';
import { ClientVoices } from './client-voices.js';
import { awaitsListener, EarlyMedia } from './early-media.js';
import { noteTold, reportSpeech, reportStray, type Speech } from './speech-reports.js';
import { alignSsrc, modeCheckFor } from './talker-packets.js';
import { TrunkTails } from './trunk-tails.js';
import { type Forward, inTurn, type PlannedCall, VoicePlan } from './voice-plan.js';

interface Grant {
  entry: GateEntry;
  /** A `performance.now()`. */
  until: number;
  speech: Speech;
  /** The talker let go while no worker could be told. */
  released: boolean;
  /** It came while a Floor Release of its talker was waiting here, so it is shut for as long as that waits. */
  afterRelease: boolean;
  /** Some of its voice has come to this relay. */
  heard: boolean;
  /** Starts from the gate's version on each leg, so that it goes on rising if the talker moves or its relay restarts. */
  trunkSource?: { leg: Leg; counter: number };
  trunkWindow?: ReplayWindow;
}

/** If the trunk loses a gate, the voice behind it waits for a worker to bring it. */
const MOST_WAITING = 64;

/** Decides whether a call's packets are forwarded, and to whom. Whatever could change a verdict closes the shortcuts. */
export class VoiceGate {
  private grants: Grant[] = [];
  private readonly plans = new Map<Grant, VoicePlan>();
  /** Voice that is sent without permission. */
  private readonly strays = new SpacedReports<Leg>(
    () => this.call.facts.strayReportInterval,
    (leg, silentFor) => reportStray(this.context, this.call.id, leg, silentFor),
  );
  private readonly clientVoices = new ClientVoices();
  private readonly tails = new TrunkTails<Grant>();
  private readonly early: EarlyMedia = new EarlyMedia(() =>
    awaitsListener(this.call.legs.values(), this.earlyTalker),
  );
  private earlyTalker?: string;
  private format = '';
  private lane?: TrunkLane;
  private current?: TrunkGate;
  /** The last that the other relays were sent. */
  private shared?: TrunkGate;
  private trunkLead = 0;
  private waiting: { voice: TrunkVoice; at: number }[] = [];

  constructor(
    private readonly call: PlannedCall & { readonly id: string; hosts(participantId: string): boolean },
    private readonly context: RelayContext,
  ) {}

  gateFromWorker(next: TrunkGate, snapshot: boolean): void {
    this.offer(next, snapshot);
    for (const { entry, speech } of this.grants)
      if (next.gate.talkers.some(({ audioSsrc }) => audioSsrc === entry.audioSsrc)) noteTold(speech);
  }

  applyFacts({ trunkKey, relays, stopped, regrouped, format }: CallFacts, bearersChanged: boolean): void {
    this.closeShortcuts();
    if (format !== this.format || bearersChanged) this.dropPlans();
    const reformatted = this.format !== '' && format !== this.format;
    this.format = format;
    this.lane?.close();
    this.lane = this.context.trunk.open(trunkKey, relays, (message) =>
      'gate' in message ? this.gateFromTrunk(message) : this.fromTrunk(message, performance.now()),
    );
    if (stopped || regrouped || reformatted) this.early.discard();
  }

  /** The process before this one has numbered packets under the present gate, at most one in each millisecond. */
  skipTrunkPackets(gateAge: number): void {
    this.trunkLead = Math.ceil(gateAge);
  }

  /** A leg came, went or changed. */
  rerouted(leg: Leg): void {
    this.closeShortcuts();
    this.dropPlans();
    this.early.listenersChanged();
    if (!this.call.legs.has(leg.spec.participantId)) this.strays.forget(leg);
  }

  /** A talker that has moved here was not silent while it was elsewhere. */
  admit(leg: Leg): void {
    for (const { speech } of this.grantsOf(leg)) speech.lastAt = performance.now();
    this.rerouted(leg);
  }

  get isTaken(): boolean {
    return this.grants.length > 0;
  }

  /** Tells the workers what has gone through those of the picked grants whose talkers are on this relay. */
  reportSpeech(picks: (entry: GateEntry) => boolean): void {
    for (const grant of this.grants)
      if (picks(grant.entry) && this.call.hosts(grant.entry.participantId))
        reportSpeech(this.context, this.call.id, grant);
  }

  fromLeg(leg: Leg, packet: Buffer, coding: Coding, now: number): Passage | undefined {
    const grant = this.grantOf(leg, packet);
    if (!grant) this.strays.note(leg, now);
    if (!grant || !this.isOpen(grant, now)) {
      leg.traffic.drop('no_permission');
      return undefined;
    }

    const { until, speech } = grant;
    const { firstAt, voiceSsrc } = speech;
    const stamp = alignSsrc(grant, leg, packet, coding);
    this.play(grant, packet, coding);
    const further = [this.trunkFor(grant, leg, coding), modeCheckFor(this.call.facts, leg, coding)].filter(
      (one) => one !== undefined,
    );
    for (const forward of further) forward(packet);
    speech.firstAt ??= now;
    speech.lastAt = now;
    // Listeners are told of one SSRC for each burst, and of a change only when T1 next asks.
    if (firstAt === undefined && (this.current?.gate.reportFirstPacket || speech.voiceSsrc !== voiceSsrc))
      reportSpeech(this.context, this.call.id, grant);
    if (this.early.active) return undefined;
    return { until, stamp, forward: inTurn([this.planOf(grant).to('everyone', coding), ...further]), speech };
  }

  /** Brings the legs' counts of voice sent up to date. */
  settle(): void {
    for (const plan of this.plans.values()) plan.settle();
  }

  get unheardTalkers(): string[] {
    return this.grants.filter(({ heard }) => !heard).map(({ entry }) => entry.participantId);
  }

  isGranted(leg: Leg, audioSsrc: number): boolean {
    return this.grantsOf(leg).some(({ entry }) => entry.audioSsrc === audioSsrc);
  }

  /** Ends a talker's grant here. Workers learn of it later. */
  releaseLocally(leg: Leg): void {
    this.closeShortcuts();
    for (const grant of this.grantsOf(leg)) grant.released = true;
  }

  close(): void {
    this.early.discard();
    this.replace({ talkers: [], holdEarlyMedia: false, reportFirstPacket: false });
    this.lane?.close();
  }

  private closeShortcuts(): void {
    for (const { entry } of this.grants) this.call.legs.get(entry.participantId)?.closeShortcut();
  }

  /** The newest gate holds, whether a worker or the trunk brought it. A snapshot's always does: it may follow a rollback. */
  private offer(next: TrunkGate, snapshot = false): void {
    if (!snapshot && next.version <= (this.current?.version ?? 0)) return;
    this.current = next;
    this.trunkLead = 0;
    this.replace(next.gate);
  }

  private replace({ talkers, holdEarlyMedia }: Gate): void {
    this.closeShortcuts();
    const before = this.grants;
    const now = performance.now();
    this.grants = talkers.map((entry) => {
      const kept = before.find((grant) => grant.entry.audioSsrc === entry.audioSsrc);
      if (kept?.entry.stream !== entry.stream || talkers.length !== before.length) this.dropPlans();
      const until = now + (entry.lasts ?? Infinity);
      if (kept) return Object.assign(kept, { entry, until });
      return {
        entry,
        until,
        released: false,
        afterRelease: this.hasLetGo(entry),
        heard: false,
        speech: { firstAt: undefined, lastAt: now, voiceSsrc: undefined },
      };
    });
    for (const grant of before) {
      if (this.grants.includes(grant)) continue;
      const groupSsrc = this.call.legs.get(grant.entry.participantId)?.spec.remote?.ssrc;
      this.clientVoices.end(
        grant.entry,
        before.map(({ entry }) => entry),
        groupSsrc,
      );
      if (this.lane?.alone === false) this.tails.add(grant, before, now);
    }
    this.dropPlans((grant) => !this.grants.includes(grant));
    if (this.call.facts.stopped || this.call.facts.regrouped) this.tails.clear();
    if (holdEarlyMedia) this.earlyTalker = talkers[0]?.participantId ?? this.earlyTalker;
    this.early.setHolding(holdEarlyMedia);
    if (talkers.some(({ participantId }) => participantId !== this.earlyTalker)) this.early.flush();
    for (const { voice, at } of this.waiting.splice(0)) this.fromTrunk(voice, at);
  }

  private grantsOf({ spec }: Leg): Grant[] {
    return this.grants.filter(({ entry }) => entry.participantId === spec.participantId);
  }

  /** A leg is known by its ports. The SSRC only tells apart the talkers of one constituent group. */
  private grantOf(leg: Leg, packet: Buffer): Grant | undefined {
    const own = this.grantsOf(leg).map(({ entry }) => entry);
    const entry = leg.spec.constituentGroup ? this.clientVoices.grantOf(own, packet.readUInt32BE(8)) : own[0];
    return this.grants.find((grant) => grant.entry === entry);
  }

  private hasLetGo({ participantId }: GateEntry): boolean {
    return this.context.reports.hasLetGo(this.call.id, participantId);
  }

  private isOpen({ entry, released, afterRelease, until }: Grant, now: number): boolean {
    return !released && now < until && !(afterRelease && this.hasLetGo(entry));
  }

  /** What sends the talker's packets to the call's other relays, if it has any. */
  private trunkFor(grant: Grant, leg: Leg, coding: Coding): Forward | undefined {
    const { lane, current } = this;
    if (!lane || lane.alone || !current) return undefined;
    // The gate goes ahead of the voice, so that a relay which is between workers misses none of it.
    if (this.shared !== current) lane.sendGate((this.shared = current));
    if (grant.trunkSource?.leg !== leg)
      grant.trunkSource = { leg, counter: current.version + this.trunkLead };
    const source = grant.trunkSource;
    const { audioSsrc } = grant.entry;
    return (packet: Buffer) => lane.send({ audioSsrc, counter: source.counter++, coding, packet });
  }

  private gateFromTrunk(gate: TrunkGate): void {
    this.context.reports.expect(this.call.id, gate.version);
    if (this.call.bearers?.changeOvers.noteTrunkGate(gate.version))
      this.dropPlans(({ entry }) => !this.call.legs.has(entry.participantId));
    this.offer(gate);
  }

  /** The listeners' own relay checks the gate again, so relays that disagree cannot add a talker. */
  private fromTrunk(voice: TrunkVoice, arrivedAt: number): void {
    const now = performance.now();
    if (this.context.stalls.isStale(now)) return drop('stale');
    const isSender = ({ entry }: Grant) => entry.audioSsrc === voice.audioSsrc;
    const grant = this.grants.find(isSender) ?? this.tails.find(isSender, now);
    if (now - arrivedAt > LONGEST_WAIT || (grant && !this.isOpen(grant, now))) return drop('no_permission');
    if (!grant) {
      if (this.waiting.length === MOST_WAITING && this.waiting.shift()) drop('no_permission');
      this.waiting.push({ voice: { ...voice, packet: Buffer.from(voice.packet) }, at: arrivedAt });
      return;
    }
    const window = (grant.trunkWindow ??= new ReplayWindow());
    if (this.call.legs.has(grant.entry.participantId) || !window.accepts(voice.counter))
      return drop('unauthenticated');
    window.add(voice.counter);
    this.play(grant, voice.packet, voice.coding);
  }

  private play(grant: Grant, packet: Buffer, coding: Coding): void {
    this.tails.noteHeard(grant);
    grant.heard = true;
    this.planOf(grant).to(this.early.active ? 'observers' : 'everyone', coding)(packet);
    if (!this.early.active) return;
    const kept = Buffer.from(packet);
    this.earlyTalker = grant.entry.participantId;
    this.early.add(kept.length, this.call.facts.earlyMedia, () => {
      if (!this.context.stalls.isFenced(performance.now()))
        this.planOf(grant).to('participants', coding)(kept);
    });
  }

  private planOf(grant: Grant): VoicePlan {
    let plan = this.plans.get(grant);
    if (!plan) {
      const talkers = this.grants.map(({ entry }) => entry);
      this.plans.set(grant, (plan = new VoicePlan(this.context, this.call, grant.entry, talkers)));
    }
    return plan;
  }

  private dropPlans(picks: (grant: Grant) => boolean = () => true): void {
    for (const [grant, plan] of this.plans) {
      if (!picks(grant)) continue;
      plan.settle();
      this.plans.delete(grant);
    }
  }
}
