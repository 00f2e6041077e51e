import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Event, EventType, FloorMode } from '#api';
import type { SessionCall } from '#participant';
import { waitFor } from '#runtime';
import { Random } from '../fuzz/random.js';
import { type ApplicationServer, unlessLost } from './application-server.js';
import { BearerListener } from './bearer-listener.js';
import { CALLERS, RACE_CALL, type Scene, SCENES } from './cast.js';
import { EVENT_TIME, T1_END_OF_MEDIA } from './checker/limits.js';
import { PROBE_PREFIX } from './checker/measure.js';
import { BEARER_ID, type Gateway } from './gateway.js';
import type { CallLog, SessionEventEntry } from './history.js';
import type { SharedAddress } from './network/shared-address.js';
import { SessionCalls } from './session-calls.js';
import { Session } from './session.js';
import { PATIENCE, until } from './until.js';
import { User, type UserOptions } from './user.js';

const EVENT_NAMES = new Map([
  [EventType.EVENT_TYPE_FLOOR_GRANTED, 'granted'],
  [EventType.EVENT_TYPE_FLOOR_REVOKED, 'revoked'],
  [EventType.EVENT_TYPE_BEARER_MAPPED, 'mapped'],
]);
const SESSION_EVENT_NAMES = new Map<EventType, SessionEventEntry['type']>([
  [EventType.EVENT_TYPE_SESSION_CONNECTED, 'connected'],
  [EventType.EVENT_TYPE_SESSION_DISCONNECTED, 'disconnected'],
  [EventType.EVENT_TYPE_SESSION_FREE, 'free'],
]);
const BRIEF_CALL_PAUSE = 300;

/** The calls that go on through a run, and brief ones that come and go beside them. */
export class Traffic {
  readonly calls: CallLog[] = [];
  /** The brief calls that sessions were connected to, by their IDs. */
  readonly sessionCalls = new Map<string, CallLog>();
  readonly sessions: Session[] = [];
  /** What stopped a user or the application server. */
  readonly failures: unknown[] = [];
  private readonly users: User[] = [];
  private readonly loops: Promise<unknown>[] = [];
  private over = false;
  private briefCalls = 0;

  constructor(
    private readonly server: ApplicationServer,
    private readonly sharedAddress: SharedAddress,
    private readonly gateway: Gateway,
  ) {}

  get callIds(): string[] {
    return this.calls.map(({ id }) => id);
  }

  async start(random: Random): Promise<void> {
    this.server.watch((event) => this.note(event)).catch((error: unknown) => this.failures.push(error));

    await this.play(SCENES, random);
    this.repeat(() => this.comeAndGo());
    const sessions = [];
    for (const { name, ...options } of CALLERS) sessions.push(await this.openSession(name, options));
    const calls = new SessionCalls(this.server, sessions, new Random(random.below(2 ** 30)), (call) =>
      this.sessionCalls.set(call.id, call),
    );
    this.repeat(() => calls.next());
  }

  /** Sets the calls up, and has their users behave until `quieten`. */
  async play(scenes: Scene[], random: Random): Promise<CallLog[]> {
    const rounds = [];
    await this.server.api.registerBearer(this.gateway.registration);
    for (const { callId, policy, silentFor, roles } of scenes) {
      const maxTalkers = policy?.maxTalkers ?? 1;
      const cutIn = policy?.mode === FloorMode.FLOOR_MODE_AUDIO_CUT_IN;
      this.calls.push({ id: callId, maxTalkers, cutIn, silentFor, radios: [], events: [] });
      await this.server.create({ callId, groupId: callId, policy });
      for (const { name, habit, bearer, ...options } of roles) {
        const user = await this.join(callId, name, options);
        const own = new Random(random.below(2 ** 30));
        if (habit) rounds.push(() => habit(user, own, () => this.over));
        if (!bearer) continue;
        const listener = new BearerListener(user, this.gateway.receiver, this.server, (error) =>
          this.failures.push(error),
        );
        if (bearer === 'stays') listener.listen();
        else rounds.push(() => listener.roam(own, () => this.over));
      }
    }
    this.over = false;
    for (const round of rounds) this.repeat(round);
    return this.calls.slice(-scenes.length);
  }

  /** Adds a user who neither talks nor is owed every packet. */
  invite(callId: string, home: number): Promise<User> {
    return this.join(callId, `guest-${this.users.length}`, { home });
  }

  /** A call with a leg on each relay, whose radios have gone. */
  async briefCall(): Promise<string> {
    const callId = `brief-${++this.briefCalls}`;
    await this.server.create({ callId });
    for (const home of [0, 1]) {
      const user = await User.open(callId, `user-${home}`, { home });
      await this.server.join(user).finally(() => user.radio.close());
    }
    return callId;
  }

  /** A session whose client has gone. */
  async forgottenSession(): Promise<void> {
    const session = await Session.open('forgotten', 'sessions', { home: 0 });
    await this.server.createSession(session).finally(() => session.client.close());
  }

  /** Waits until each probe has had a grant, and the busiest calls' events have come, from now. */
  untilServed(): Promise<void> {
    const now = performance.now();
    const probes = this.users.filter(({ callId, log }) => callId.startsWith(PROBE_PREFIX) && !log.listener);
    const busy = this.calls.filter(({ id }) => id.startsWith(PROBE_PREFIX) || id === RACE_CALL);
    return until(
      'requests are served and events arrive',
      () =>
        probes.every(({ grantedAt }) => grantedAt > now) &&
        busy.every(({ events }) => (events.at(-1)?.at ?? 0) > now),
    );
  }

  async quieten(): Promise<void> {
    this.over = true;
    await Promise.all(this.loops);
  }

  /** Gives a turn to everyone who has ever asked, and then time for every floor to come free. The checker judges both. */
  async rollCall(): Promise<void> {
    const deadline = performance.now() + PATIENCE;
    const talkers = this.users.filter(({ log }) => log.floor.some(({ type }) => type === 'request'));
    const turnsOf = async (callId: string) => {
      for (const user of talkers.filter((talker) => talker.callId === callId)) {
        while (performance.now() < deadline && !(await user.ask(T1_END_OF_MEDIA))) await sleep(100);
        await user.talk(200);
        await user.release();
      }
    };
    await Promise.all(this.calls.map(({ id }) => turnsOf(id)));
    await waitFor(
      () => this.users.every(({ log }) => log.removedAt !== undefined || log.floor.at(-1)?.type === 'idle'),
      2 * T1_END_OF_MEDIA,
    );
  }

  async releaseAll(): Promise<void> {
    for (const session of this.sessions) session.expectEnd();
    for (const { id } of this.calls) await this.server.release(id);
    // The checker judges whether they came free.
    await waitFor(() => this.sessions.every(({ isFree }) => isFree), EVENT_TIME);
    for (const session of this.sessions) await this.server.releaseSession(session);
    await this.server.api.releaseBearer({ bearerId: BEARER_ID });
  }

  close(): void {
    this.over = true;
    for (const { radio } of this.users) radio.close();
    for (const { client } of this.sessions) client.close();
  }

  private callOf(callId: string): CallLog | undefined {
    return this.sessionCalls.get(callId) ?? this.calls.find(({ id }) => id === callId);
  }

  private note({ callId, sessionId, connectedCallId, sequence, type, participantId, reason }: Event): void {
    const at = performance.now();
    const name = reason === 'lost' ? reason : (EVENT_NAMES.get(type) ?? 'other');
    this.callOf(callId)?.events.push({ at, sequence, type: name, participantId });
    // A call's event may name a session, too.
    if (callId) return;
    this.sessions
      .find(({ id }) => id === sessionId)
      ?.log.events.push({
        at,
        sequence,
        type: SESSION_EVENT_NAMES.get(type) ?? 'other',
        callId: connectedCallId,
        reason,
      });
  }

  private async join(callId: string, name: string, options: UserOptions): Promise<User> {
    const user = await (options.session
      ? this.connect(callId, name, options)
      : this.add(callId, name, options));
    this.users.push(user);
    this.callOf(callId)?.radios.push(user.log);
    return user;
  }

  private async add(callId: string, name: string, options: UserOptions): Promise<User> {
    const user = await User.open(callId, name, options);
    this.sharedAddress.attach(user.radio, (from) => (user.placement.lastSender = from));
    await this.server.keep(user);
    return user;
  }

  private async connect(callId: string, name: string, options: UserOptions): Promise<User> {
    const session = await this.openSession(name, options, callId);
    const called = once(session.client, 'call', { signal: AbortSignal.timeout(PATIENCE) });
    const [user] = await Promise.all([
      called.then(([call]) => User.inSession(callId, session, call as SessionCall, options)),
      this.server.connect(session, callId),
    ]);
    return user;
  }

  private async openSession(name: string, options: UserOptions, callId?: string): Promise<Session> {
    const session = await Session.open(name, callId ?? 'sessions', options);
    this.sharedAddress.attach(session.client, (from) => (session.placement.lastSender = from));
    this.sessions.push(session);
    await this.server.keepSession(session, callId);
    return session;
  }

  private repeat(round: () => Promise<unknown>): void {
    const loop = async () => {
      while (!this.over) await round();
    };
    this.loops.push(loop().catch((error: unknown) => this.failures.push(error)));
  }

  private async comeAndGo(): Promise<void> {
    await unlessLost(this.briefCall().then((callId) => this.server.release(callId)));
    await sleep(BRIEF_CALL_PAUSE);
  }
}
