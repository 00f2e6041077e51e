import type { BearerUse, CallFacts, Delivery, KeyNeeded } from '#link';
import { fitsBearer, WITHOUT_WORKER } from '#participating';
import { decodeDatagram } from '#wire';
import { SpacedReports } from '../foundation/spaced-reports.js';
import type { Listeners } from '../legs/coding.js';
import type { Sendable } from '../legs/floor-packet.js';
import type { LegContext } from '../legs/leg-context.js';
import type { Leg } from '../legs/leg.js';
import type { Reports } from '../link/reports.js';
import type { BearerSockets } from './bearer-sockets.js';
import { ChangeOvers } from './change-overs.js';
import { Subchannel } from './subchannel.js';

interface Bearer {
  use: BearerUse;
  subchannel?: Subchannel;
  /** Somebody has talked, or asked to, since the last report. */
  talk: boolean;
  /** The conversation that this relay has ended by itself, and whether it has left its subchannel yet. */
  lapse?: { id: string; left: boolean };
}

/** The conversation as a relay must take it when it has, or has had, no worker. */
function conversationFor({ use: { conversation }, lapse }: Bearer, behind: boolean) {
  if (!conversation) return undefined;
  if (conversation.id === lapse?.id) return lapse.left ? undefined : { ...conversation, unmapping: true };
  return behind ? { ...conversation, doubted: true } : conversation;
}

/** All that decides who is sent voice which way. */
const routingOf = (bearers: Iterable<Bearer>) =>
  [...bearers]
    .map(({ use, subchannel }) =>
      [use.relayId, subchannel?.id, subchannel?.phase, subchannel?.doubted].join(),
    )
    .join(';');

/** The bearers that one call's participants can receive. It tells the workers of traffic, which starts T15 again. */
export class CallBearers {
  /** Takes the voice as a listener would, only to note it. */
  readonly trafficMeter: Listeners = {
    form: undefined,
    observes: true,
    send: () => this.noteTraffic(true),
    withhold: () => undefined,
  };
  readonly changeOvers = new ChangeOvers();
  private readonly bearers = new Map<string, Bearer>();
  private routing = '';
  /** From the loss of the last worker until the relay has caught up with the call. */
  private behind = false;
  private servedAt = performance.now();
  private readonly traffic = new SpacedReports<Bearer>(
    ({ use }) => use.reportInterval,
    (bearer, silentFor) => {
      const value = { bearerId: bearer.use.bearerId, silentFor, talk: bearer.talk };
      bearer.talk = false;
      this.context.reports.submit(this.callId, {
        participantId: '',
        body: { $case: 'bearerTraffic', value },
      });
    },
  );

  constructor(
    private readonly callId: string,
    private readonly context: LegContext & { reports: Reports; bearerSockets: BearerSockets },
  ) {}

  get subchannels(): Subchannel[] {
    return [...this.bearers.values()].flatMap(({ subchannel }) => subchannel ?? []);
  }

  /** Returns whether voice must now go another way. */
  apply(facts: CallFacts, snapshot: boolean): boolean {
    if (snapshot) for (const subchannel of this.subchannels) subchannel.dropIndexes();
    const ended = facts.stopped || facts.regrouped;
    const uses = ended ? [] : facts.bearers;
    for (const id of this.bearers.keys())
      if (!uses.some(({ bearerId }) => bearerId === id)) this.remove(id, ended);
    for (const use of uses) this.put(use);
    const before = this.routing;
    this.routing = routingOf(this.bearers.values());
    return this.routing !== before;
  }

  /**
   * Without a worker, the relay would not learn that a listener has left a subchannel, or that another call has it. So it
   * sends by unicast too until it has caught up, and in a long outage by unicast alone.
   * Returns whether the facts must be applied again for that.
   */
  upkeep(now: number): boolean {
    const { reports } = this.context;
    const wasBehind = this.behind;
    this.behind = !reports.hasWorker || (wasBehind && !reports.isCurrent(this.callId));
    if (reports.hasWorker) this.servedAt = now;
    const aloneFor = now - this.servedAt;
    for (const bearer of this.bearers.values()) {
      const { bearerId, conversation } = bearer.use;
      if (!conversation) continue;
      const { id } = conversation;
      if (aloneFor > WITHOUT_WORKER.unmap) {
        bearer.lapse = { id, left: aloneFor > WITHOUT_WORKER.leave };
      } else if (bearer.lapse?.id === id) {
        const value = { bearerId, silentFor: 0, talk: false, lapsedId: id };
        reports.submit(this.callId, { participantId: '', body: { $case: 'bearerTraffic', value }, key: id });
      }
    }
    return (this.behind || wasBehind) && this.subchannels.length > 0;
  }

  listenedToBy(leg: Leg): Subchannel | undefined {
    if (leg.spec.conversationId === undefined) return undefined;
    return this.subchannels.find((subchannel) => subchannel.isListenedToBy(leg));
  }

  /** Whether the leg needs no copy of its own, of a talker on this relay or on another. */
  takesVoiceOf(leg: Leg, localTalker: boolean): boolean {
    if (!this.listenedToBy(leg)?.takesVoiceOf(leg)) return false;
    return localTalker || this.changeOvers.isComplete(leg);
  }

  /** Only `talk` starts a conversation (10.2.2.2). */
  noteTraffic(talk: boolean): void {
    for (const bearer of this.bearers.values()) {
      if (bearer.use.relayId !== this.context.settings.relayId || !(talk || bearer.subchannel)) continue;
      bearer.talk ||= talk;
      this.traffic.note(bearer, performance.now());
    }
  }

  /** Sends a floor message that is for all on the subchannels, if one copy can serve. Returns those whose listeners need no other. */
  carry({ message: bytes, listening, earlyClientsOnly }: Delivery, packet: Sendable): Subchannel[] {
    const [message] = decodeDatagram(bytes).messages;
    this.noteTraffic(message?.type === 'taken');
    const subchannels =
      message && fitsBearer(message) && listening.length === 0 && !earlyClientsOnly ? this.subchannels : [];
    for (const subchannel of subchannels) subchannel.sendFloor(packet);
    // Voice comes from the talker's relay, and a client may hold it until it is told whose it is. So that must not
    // depend on a third relay, whose death would go unnoticed for a second or two.
    return message?.type === 'taken' ? subchannels.filter(({ sendsHere }) => sendsHere) : subchannels;
  }

  close(callReleased: boolean): void {
    for (const id of this.bearers.keys()) this.remove(id, callReleased);
  }

  private put(use: BearerUse): void {
    const { bearerId, relayId } = use;
    const bearer = this.bearers.get(bearerId) ?? { use, talk: false };
    this.bearers.set(bearerId, Object.assign(bearer, { use }));
    const conversation = conversationFor(bearer, this.behind);
    if (bearer.subchannel?.id !== conversation?.id) {
      const onKeyNeeded = (need: KeyNeeded) =>
        this.context.reports.submit(this.callId, {
          participantId: '',
          body: { $case: 'keyNeeded', value: { ...need, bearerId } },
          lasting: true,
        });
      bearer.subchannel?.close(false);
      bearer.subchannel = conversation && new Subchannel(conversation, this.context, onKeyNeeded);
      // The next traffic is reported at once, and the later ones as often as this conversation needs.
      this.traffic.forget(bearer);
    }
    if (conversation) bearer.subchannel?.update(conversation, use, relayId === this.context.settings.relayId);
  }

  private remove(id: string, callReleased: boolean): void {
    const bearer = this.bearers.get(id);
    if (bearer) this.traffic.forget(bearer);
    bearer?.subchannel?.close(callReleased);
    this.bearers.delete(id);
  }
}
