import { DenyCause } from '#wire';
import { RestlessUser, URGENCIES } from '../testing/restless-user.js';
import { simulatedGroup } from '../testing/simulated-group.js';
import { seeds, World } from '../testing/world.js';

/** T207, the time that a talker has to finish (11.1.2). */
const GRACE = 3000;
/** A packet takes less than T201, the period of the direct link (11.1.2). */
const LONGEST_DELAY = 39;
/** For so long after a user has let go, its grant can still be the reason for a denial: T205 x C205 + T233. */
const HAND_OVER = 3320 + 2 * LONGEST_DELAY;
const SAMPLE = 50;

/** A loss-free group whose users do anything at any time. Returns what was seen, and the first breach of each rule. */
function play(seed) {
  const world = new World(seed);
  const longest = world.pick([0, 5, 15, LONGEST_DELAY]);
  const jitter = world.pick([0, world.between(0, longest), longest]);
  world.conditions = { loss: 0, duplication: 0, delay: longest - jitter, jitter };
  const kind = world.chance(0.15) ? 'private' : 'group';
  const queueCapacity = world.pick([1, 2, 32]);
  const group = simulatedGroup(world, 0, { kind, queueing: world.chance(0.85), queueCapacity });
  const users = [];
  const waits = new Map();
  const seen = { seed, twoTalkers: undefined, heldUp: undefined, refused: undefined, urgentGrants: 0 };
  const peersOf = (user) => users.filter((other) => other !== user);

  function onDenied(user, cause) {
    const peers = peersOf(user).filter((other) => other.wishedSince(user.wish, world.now - HAND_OVER));
    const needed = cause === DenyCause.queueFull ? queueCapacity + 1 : 1;
    if (user.wish > 0 && peers.length < needed) {
      seen.refused ??= `${URGENCIES[user.wish]} of ${user.radio.id} got cause ${cause} at ${world.now}`;
    }
  }

  function join() {
    const radio = group.join();
    const urgencies = world.pick([['normal'], ['normal'], ['normal', world.pick(URGENCIES)], URGENCIES]);
    const user = new RestlessUser(world, radio, urgencies, onDenied);
    users.push(user);
    radio.onStep = (input, effects) => {
      user.follow(input, effects);
      if (group.talking().length > 1)
        seen.twoTalkers ??= `${group.talking().map(({ id }) => id)} at ${world.now}`;
      if (user.wish > 0 && effects.some(({ name }) => name === 'granted')) seen.urgentGrants++;
      // Races need someone to act just as the floor changes hands.
      const moves = effects.some(({ message }) => ['granted', 'taken', 'release'].includes(message?.type));
      if (moves && world.chance(0.25))
        world.after(user.pause(), () => world.pick([user, world.pick(users)]).act());
    };
    const fidget = () => {
      user.act();
      world.after(user.pause() * patience, fidget);
    };
    const patience = world.pick([1, 1, 4]);
    world.after(world.pick([0, user.pause()]), fidget);
  }

  join();
  join();
  for (let more = kind === 'group' ? world.between(1, 5) : 0; more > 0; more--) {
    world.after(world.pick([0, 0, world.between(0, 20_000)]), join);
  }

  while (world.now < 30_000) {
    world.run(SAMPLE);
    for (const user of users) {
      const behindPeer = peersOf(user).some((other) => other.granted && other.wish >= user.wish);
      const waited = user.wish > 0 && !user.granted && !behindPeer ? (waits.get(user) ?? 0) + SAMPLE : 0;
      waits.set(user, waited);
      if (waited > GRACE) seen.heldUp ??= `${URGENCIES[user.wish]} of ${user.radio.id} waits at ${world.now}`;
    }
  }
  return seen;
}

describe('7.2.3: on a loss-free channel, whatever the buttons do', () => {
  let runs;
  const breaches = (rule) => runs.filter((run) => run[rule]).map((run) => `seed ${run.seed}: ${run[rule]}`);

  beforeAll(() => {
    runs = seeds(120).map(play);
  }, 3_600_000);

  it('two members never have the floor at once', () => {
    expect(breaches('twoTalkers')).toEqual([]);
  });

  it('an urgent request waits longer than one grace only behind one that is as urgent', () => {
    expect(breaches('heldUp')).toEqual([]);
    expect(runs.reduce((sum, run) => sum + run.urgentGrants, 0)).toBeGreaterThan(runs.length);
  });

  it('an urgent request is refused only because of others that are as urgent', () => {
    expect(breaches('refused')).toEqual([]);
  });
});
