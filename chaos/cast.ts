// The calls of a run, and how each of their users behaves.
import { setTimeout as sleep } from 'node:timers/promises';
import { type DeepPartial, FloorMode, type FloorPolicy, milliseconds } from '#api';
import { waitFor } from '#runtime';
import type { Random } from '../fuzz/random.js';
import { PROBE_PREFIX } from './checker/measure.js';
import type { User, UserOptions } from './user.js';

/** One round of a user's behaviour, repeated until the run is over. */
type Habit = (user: User, random: Random, over: () => boolean) => Promise<void>;

export interface Role extends UserOptions {
  name: string;
  habit?: Habit;
  /** It listens to the bearer all the time, or changes between that and unicast. */
  bearer?: 'stays' | 'roams';
}

export interface Scene {
  callId: string;
  policy?: DeepPartial<FloorPolicy>;
  silentFor?: number;
  roles: Role[];
}

export const TIMER_CALL = 'timer';
export const CUT_IN_CALL = 'cut-in';
export const RACE_CALL = 'race';
export const LECTURE_CALL = 'lecture';
const SILENT_T1 = 500;
const RACE_BEAT = 400;

const chat =
  (priority: (random: Random) => number, pause: number): Habit =>
  async (user, random, over) => {
    await waitFor(over, 100 + random.below(pause));
    if (await user.ask(1000 + random.below(5000), priority(random)))
      await user.talk(200 + random.below(1300));
    await user.release();
    const toldOfEnd = ['idle', 'taken'].includes(user.log.floor.at(-1)?.type ?? '');
    if (toldOfEnd && user.log.floor.at(-2)?.type === 'release' && random.oneIn(8)) user.blurt();
  };
const member = chat((random) => random.below(4), 1500);
const chief = chat(() => 220, 8000);

const heckle: Habit = async (user, random) => {
  user.blurt();
  await sleep(random.below(400));
};

/** Both press in the same millisecond, at different relays. */
const race: Habit = async (user) => {
  await sleep(RACE_BEAT - (performance.now() % RACE_BEAT));
  if (await user.ask(3000)) await user.talk(RACE_BEAT / 2);
  await user.release();
};

const lecture: Habit = async (user, _random, over) => {
  if (await user.ask(3000)) await user.talk(25_000, over);
  await user.release();
  await sleep(50);
};

/** Most of its bursts are ended by the other's. */
const interrupt: Habit = async (user, random, over) => {
  await waitFor(over, 500 + random.below(2500));
  if (await user.ask(3000)) await user.talk(3000, over);
  await user.release();
};

const probe: Habit = async (user) => {
  await user.ask(3000);
  await user.release();
  await sleep(20);
};

const fallSilent: Habit = async (user, _random, over) => {
  if (await user.ask(3000)) await waitFor(() => user.radio.state !== 'has-permission' || over(), 60_000);
  await user.release();
  await sleep(20);
};

/** With the standard's one-second repeats, a probe would measure its own timers. */
const EAGER = { t100FloorRelease: 200, t101FloorRequest: 200, c100FloorRelease: 50, c101FloorRequest: 50 };

const HOMES = [0, 1];
const listeners = HOMES.map((home): Role => ({ name: `listener-${home}`, home, listener: true }));
const roamer = (home: number): Role => ({ name: `roamer-${home}`, home, listener: true, bearer: 'roams' });
/** By their place among the members. */
const SESSIONS = ['protected', 'clear'] as const;
const members = ['alice', 'bob', 'carol', 'dave'].map((name, at): Role => ({
  name,
  home: at % 2,
  habit: member,
  priority: 3,
  session: SESSIONS[at],
}));

export const SCENES: Scene[] = [
  {
    callId: 'group',
    roles: [
      ...listeners,
      ...members,
      ...HOMES.map(roamer),
      { name: 'chief', home: 0, habit: chief, priority: 220, preempts: true },
      { name: 'heckler', home: 1, habit: heckle },
    ],
  },
  {
    callId: 'multi-talker',
    policy: { mode: FloorMode.FLOOR_MODE_MULTI_TALKER, maxTalkers: 2 },
    roles: [...listeners, ...members, { ...roamer(1), session: 'clear' }],
  },
  {
    callId: RACE_CALL,
    roles: [
      ...listeners,
      ...HOMES.map((home) => ({ name: `racer-${home}`, home, habit: race, queueing: false })),
    ],
  },
  {
    callId: CUT_IN_CALL,
    policy: { mode: FloorMode.FLOOR_MODE_AUDIO_CUT_IN },
    roles: [
      ...listeners,
      ...HOMES.map((home) => ({
        name: `speaker-${home}`,
        home,
        habit: interrupt,
        preempts: true,
        audioCutIn: true,
      })),
      roamer(0),
    ],
  },
  {
    callId: LECTURE_CALL,
    roles: [
      ...listeners,
      { name: 'lecturer', home: 0, habit: lecture },
      { name: 'student', home: 1, listener: true, session: 'protected', bearer: 'stays' },
      { name: 'latecomer', home: 0, listener: true, session: 'protected' },
      roamer(0),
    ],
  },
  ...HOMES.map((home) => ({
    callId: `${PROBE_PREFIX}${home}`,
    roles: [
      { name: 'listener', home, listener: true },
      { name: 'probe', home, habit: probe, timers: EAGER },
    ],
  })),
  {
    callId: TIMER_CALL,
    silentFor: SILENT_T1,
    policy: { timers: { t1EndOfMedia: milliseconds(SILENT_T1), c7FloorIdle: 1 } },
    roles: [...listeners, { name: 'silent', home: 0, habit: fallSilent, timers: EAGER }],
  },
];

/** Their sessions go from one brief call to the next. */
export const CALLERS: Role[] = [
  { name: 'erin', home: 0, session: 'protected' },
  { name: 'frank', home: 1, session: 'protected' },
  { name: 'grace', home: 1, session: 'clear' },
];

/** For a Redis that comes back empty. */
export const LOST_SCENES: Scene[] = SCENES.filter(({ callId }) =>
  [RACE_CALL, LECTURE_CALL].includes(callId),
).map((scene) => ({ ...scene, callId: `lost-${scene.callId}` }));
