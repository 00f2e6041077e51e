import { randomInt } from 'node:crypto';
import { type Effect, type Floor, type Input, type Member, type Random, step, viewOf } from '#arbitration';
import type { Address } from '#link';
import {
  type CallEndReason,
  type CallEvent,
  type CallLock,
  type CallRecord,
  type Ending,
  isUrgent,
  type ParticipantRecord,
} from '#store';
import type { SessionMessage } from '#wire';
import { noSuchCall, noSuchParticipant, notNow, quote } from '../foundation/domain-error.js';
import { recountBearers } from './call-bearers.js';
import { recountFormats } from './call-formats.js';

export const randomSsrc = (): number => randomInt(2 ** 32);

/** Inputs that cannot change what relays know of a call beyond its gate. */
const FLOOR_ONLY = new Set<Input['kind']>(['message', 'media', 'silence', 'tick']);

/** All that concerns a floor which is not arbitrated here. */
const WITHOUT_ARBITRATION = new Set<Input['kind']>(['set-urgency', 'release', 'regroup']);

/** A Floor Granted notes which inputs the call had had when it was made. */
export type Send = Extract<Effect, { kind: 'send' }> & Pick<CallRecord, 'served'>;

export const namesOf = ({ id, mcpttId, functionalAlias, privacy }: Member) => ({
  participantId: id,
  mcpttId,
  functionalAlias: privacy ? undefined : functionalAlias,
});

export const markOf = (member?: Member) => (member?.observer ? { observer: true as const } : {});

/** A regrouped call is gone for signalling, although its legs linger. */
export const isOpen = (call: CallRecord | undefined): call is CallRecord =>
  call !== undefined && call.lingerUntil === undefined;

/** For what signalling asks of a call, which must never reach a session with that ID. */
export function requireCall(callId: string, record: CallRecord | undefined): CallRecord {
  if (!isOpen(record) || record.session) throw noSuchCall(callId);
  return record;
}

export function refuseIfReleasing(callId: string, { floor }: CallRecord): void {
  if (viewOf(floor).state === 'releasing') throw notNow(`Call ${quote(callId)} is being released`);
}

export const isArbitrated = ({ forwarded, session }: CallRecord): boolean => !forwarded && !session;

/** One call under its lock: a working copy, and all that the commit must write and send. */
export class CallTransaction {
  readonly callId: string;
  /** Redis's time when the lock was taken. */
  readonly now: number;
  /** The call as the commit will leave it, or as it was when it ended. */
  call?: CallRecord;
  lifecycle: 'created' | 'changed' | 'deleted' = 'changed';
  /** Counts changes, so that one which failed half way can be told from one that was refused. */
  edits = 0;

  readonly before?: { floor: Floor; version: number; relayIds: string[]; indexed: boolean; urgent: boolean };
  readonly roster: Map<string, ParticipantRecord>;
  /** Each changed participant, as it was. */
  readonly changedParticipants = new Map<string, ParticipantRecord | undefined>();
  readonly events: CallEvent[] = [];
  /** Whose end the events report. */
  readonly ended: Ending[] = [];
  /** All that is known of a call that Redis has lost. */
  lost?: Pick<CallRecord, 'groupId' | 'eventCount'> & { session?: boolean };
  readonly sends: Send[] = [];
  /** Connect or Disconnect, for a session's client. */
  readonly sessionSends: SessionMessage[] = [];
  readonly questions: Extract<Effect, { kind: 'ask-silence' }>[] = [];
  /** Relays that get the whole call. */
  readonly snapshots = new Set<string>();
  /** The next version is higher than this. */
  lowestVersion = 0;
  factsChanged = false;

  constructor(
    lock: Pick<CallLock, 'callId' | 'now' | 'read'>,
    readonly random: Random = randomSsrc,
  ) {
    const { call, participants } = lock.read();
    this.callId = lock.callId;
    this.now = lock.now;
    this.call = call;
    this.before = call && {
      floor: call.floor,
      version: call.version,
      relayIds: call.relays.map(({ id }) => id),
      indexed: call.indexed === call.version,
      urgent: isUrgent(call),
    };
    this.roster = new Map(participants.map((participant) => [participant.member.id, participant]));
  }

  /** The call, unless it is missing or has ended. */
  get stored(): CallRecord | undefined {
    return this.lifecycle === 'deleted' ? undefined : this.call;
  }

  requireOpenCall(): CallRecord {
    const call = this.stored;
    if (!isOpen(call)) throw noSuchCall(this.callId);
    return call;
  }

  refuseIfReleasing(): void {
    refuseIfReleasing(this.callId, this.requireOpenCall());
  }

  /** Only participants that the operation named are loaded. */
  requireParticipant(id: string): ParticipantRecord {
    this.requireOpenCall();
    const participant = this.roster.get(id);
    if (!participant) throw noSuchParticipant(this.callId, id);
    return participant;
  }

  create(call: CallRecord): CallRecord {
    this.lifecycle = 'created';
    this.call = call;
    this.emit({ type: 'call-created' });
    return call;
  }

  /** The call, for changing. */
  edit(): CallRecord {
    if (!this.call) throw noSuchCall(this.callId);
    this.edits++;
    return this.call;
  }

  noteActivity(): void {
    if (this.stored) this.edit().activeAt = this.now;
  }

  /** Names the event's participant, unless it is named already. */
  emit(event: CallEvent): void {
    this.edits++;
    const unnamed = 'participantId' in event && !('mcpttId' in event);
    const member = unnamed ? this.roster.get(event.participantId)?.member : undefined;
    this.events.push(member ? { ...event, ...namesOf(member) } : event);
  }

  /** A relay has heard of this version, which a rollback may have taken from Redis. */
  outrun(version: number): void {
    this.lowestVersion = Math.max(this.lowestVersion, version);
  }

  /** Whether the call's other relays send these its voice. */
  setTrunked(relayIds: string[], trunked: boolean): void {
    for (const relay of this.stored?.relays ?? []) {
      if (!relayIds.includes(relay.id) || !relay.offTrunk === trunked) continue;
      this.edit();
      relay.offTrunk = trunked ? undefined : true;
      this.factsChanged = true;
    }
  }

  step(input: Input): Effect[] {
    if (!this.stored) return [];
    const call = this.edit();
    if (!isArbitrated(call) && !WITHOUT_ARBITRATION.has(input.kind)) return [];
    const { floor, effects } = step(call.floor, input, this.now, this.random);
    call.floor = floor;
    if (!FLOOR_ONLY.has(input.kind)) this.factsChanged = true;
    for (const effect of effects) this.apply(effect);
    return effects;
  }

  /** Tells one participant how the floor stands, since what was sent to its old leg may have been lost. */
  retell({ id, listening }: ParticipantRecord['member']): void {
    for (const send of this.announcements()) {
      const { to } = send;
      const concerned =
        to.kind === 'one'
          ? to.participantId === id
          : !to.except.includes(id) && to.listening?.includes(listening) !== false;
      if (concerned) this.sends.push({ ...send, to: { kind: 'one', participantId: id } });
    }
  }

  /** Repeats what is for all, and so no grant and no place in the queue. */
  retellListeners(): void {
    this.sends.push(...this.announcements().filter(({ to }) => to.kind === 'all'));
  }

  /** Adds or replaces. `trunk` is needed when the participant comes to a relay. */
  put(participant: ParticipantRecord, trunk?: Address): void {
    const { relays } = this.edit();
    const { relayId } = participant.place;
    const known = relays.find(({ id }) => id === relayId);
    if (trunk && !known) relays.push({ id: relayId, trunk, legs: 0 });
    // Its ports may have been reserved just before a drain that has been reported without it.
    if (trunk && known) known.reportedOutage = undefined;
    this.replace(participant.member.id, participant);
  }

  /** Release step 1 of a participant (6.3.5.8.2), and step 2 unless only the first is asked for. */
  release(participant: ParticipantRecord, stage: 'stop-media' | 'free-resources'): void {
    const { member, phase } = participant;
    if (phase === 'live') {
      this.step({ kind: 'leave', member });
      if (isOpen(this.stored)) this.reportLeft(member.id, participant.addedAt);
    }
    if (stage === 'free-resources') this.replace(member.id, undefined);
    else if (phase !== 'stopped') this.put({ ...participant, phase: 'stopped' });
  }

  /** Both release steps of the call (6.3.4.6, 6.3.4.7.2). */
  end(reason: CallEndReason): void {
    this.step({ kind: 'release' });
    if (this.stored) this.reportEnd(this.stored.createdAt, reason);
  }

  /** For a call that is not stored, although it was never released. */
  endLost(lost: NonNullable<CallTransaction['lost']>, createdAt: number): void {
    this.lost = { ...lost };
    this.reportEnd(createdAt, 'lost');
  }

  reportLeft(participantId: string, addedAt: number, reason?: 'lost'): void {
    this.ended.push([participantId, addedAt]);
    const mark = markOf(this.roster.get(participantId)?.member);
    this.emit({ type: 'left', participantId, ...mark, ...(reason && { reason }) });
  }

  /** The messages that tell everyone how the floor stands, for the caller to send. */
  private announcements(): Send[] {
    this.step({ kind: 'tick' });
    const before = this.sends.length;
    this.step({ kind: 'announce' });
    return this.sends.splice(before);
  }

  private reportEnd(createdAt: number, reason: CallEndReason): void {
    this.ended.push(['', createdAt]);
    this.emit({ type: 'call-released', reason });
    this.lifecycle = 'deleted';
  }

  private apply(effect: Effect): void {
    switch (effect.kind) {
      case 'send':
        this.sends.push(
          effect.message.type === 'granted' ? { ...effect, served: this.call?.served ?? [] } : effect,
        );
        break;
      case 'event':
        this.emit(effect.event);
        break;
      case 'media-flow': {
        const participant = this.roster.get(effect.participantId);
        if (participant) this.put({ ...participant, mediaStopped: effect.enabled ? undefined : true });
        break;
      }
      case 'ask-silence':
        this.questions.push(effect);
        break;
      case 'release-call':
        this.end('inactivity');
    }
  }

  private replace(id: string, next: ParticipantRecord | undefined): void {
    const call = this.edit();
    const previous = this.roster.get(id);
    if (!this.changedParticipants.has(id)) this.changedParticipants.set(id, previous);
    if (next) this.roster.set(id, next);
    else this.roster.delete(id);

    recountFormats(call, previous, next);
    this.events.push(...recountBearers(call, previous, next, this.now));
    if (!next && call.keyManagement?.from === id) call.keyManagement = undefined;
    call.rosterSize += Number(next !== undefined) - Number(previous !== undefined);
    if ((next ?? previous)?.member.observer) {
      const observers = [...(call.observers ?? []).filter((other) => other !== id), ...(next ? [id] : [])];
      call.observers = observers.length > 0 ? observers : undefined;
    }
    for (const relay of call.relays) {
      relay.legs += Number(relay.id === next?.place.relayId) - Number(relay.id === previous?.place.relayId);
    }
    this.factsChanged = true;
  }
}
