import { setTimeout as sleep } from 'node:timers/promises';
import { EventType, FloorMode, Status } from '#api';
import { waitFor } from '#runtime';
import { Random } from '../fuzz/random.js';
import { type ApplicationServer, codeOf } from './application-server.js';
import { RACE_CALL, type Scene, SCENES } from './cast.js';
import { T1_END_OF_MEDIA } from './checker/limits.js';
import { PROBE_PREFIX } from './checker/measure.js';
import type { CallLog } from './history.js';
import type { SharedAddress } from './network/shared-address.js';
import { PATIENCE, until } from './until.js';
import { User, type UserOptions } from './user.js';

const EVENT_NAMES = new Map([
  [EventType.EVENT_TYPE_FLOOR_GRANTED, 'granted'],
  [EventType.EVENT_TYPE_FLOOR_REVOKED, 'revoked'],
]);
const BRIEF_CALL_PAUSE = 300;

/** The calls that go on through a run, and brief ones that come and go beside them. */
export class Traffic {
  readonly calls: CallLog[] = [];
  /** What stopped a user or the application server. */
  readonly failures: unknown[] = [];
  private readonly users: User[] = [];
  private readonly loops: Promise<unknown>[] = [];
  private over = false;
  private briefCalls = 0;

  constructor(
    private readonly server: ApplicationServer,
    private readonly sharedAddress: SharedAddress,
  ) {}

  get callIds(): string[] {
    return this.calls.map(({ id }) => id);
  }

  async start(random: Random): Promise<void> {
    this.server
      .watch(({ callId, sequence, type, participantId, reason }) => {
        const entry = {
          at: performance.now(),
          sequence,
          type: reason === 'lost' ? reason : (EVENT_NAMES.get(type) ?? 'other'),
          participantId,
        };
        this.callOf(callId)?.events.push(entry);
      })
      .catch((error: unknown) => this.failures.push(error));

    await this.play(SCENES, random);
    this.repeat(() => this.comeAndGo());
  }

  /** Sets the calls up, and has their users behave until `quieten`. */
  async play(scenes: Scene[], random: Random): Promise<CallLog[]> {
    const rounds = [];
    for (const { callId, policy, silentFor, roles } of scenes) {
      const maxTalkers = policy?.maxTalkers ?? 1;
      const cutIn = policy?.mode === FloorMode.FLOOR_MODE_AUDIO_CUT_IN;
      this.calls.push({ id: callId, maxTalkers, cutIn, silentFor, radios: [], events: [] });
      await this.server.create({ callId, groupId: callId, policy });
      for (const { name, habit, ...options } of roles) {
        const user = await this.join(callId, name, options);
        const own = new Random(random.below(2 ** 30));
        if (habit) rounds.push(() => habit(user, own, () => this.over));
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
    for (const { id } of this.calls) await this.server.release(id);
  }

  close(): void {
    this.over = true;
    for (const { radio } of this.users) radio.close();
  }

  private callOf(callId: string): CallLog | undefined {
    return this.calls.find(({ id }) => id === callId);
  }

  private async join(callId: string, name: string, options: UserOptions): Promise<User> {
    const user = await User.open(callId, name, options);
    this.sharedAddress.attach(user.radio, (from) => (user.lastSender = from));
    this.users.push(user);
    this.callOf(callId)?.radios.push(user.log);
    await this.server.keep(user);
    return user;
  }

  private repeat(round: () => Promise<unknown>): void {
    const loop = async () => {
      while (!this.over) await round();
    };
    this.loops.push(loop().catch((error: unknown) => this.failures.push(error)));
  }

  private async comeAndGo(): Promise<void> {
    try {
      await this.server.release(await this.briefCall());
    } catch (error) {
      // A rollback has taken the call.
      if (codeOf(error) !== Status.NOT_FOUND) throw error;
    }
    await sleep(BRIEF_CALL_PAUSE);
  }
}
