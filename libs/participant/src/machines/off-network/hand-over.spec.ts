import { simulatedGroup } from '../testing/simulated-group.js';
import { World } from '../testing/world.js';

/** A loss-free group whose users talk until they are told to let go. `talkers` lists who got the floor, in order. */
function namedGroup(...names) {
  const world = new World(1);
  const group = simulatedGroup(world, 0, {});
  const radios = {};
  const talkers = [];

  function join(name) {
    const radio = (radios[name] = group.join());
    radio.burstLength = () => Infinity;
    let was;
    radio.onStep = () => {
      if (radio.state === 'has-permission' && was !== radio.state) talkers.push(name);
      was = radio.state;
    };
  }

  const action =
    (kind) =>
    (name, options = {}) => {
      radios[name].feed({ kind, ...options });
      world.run(500);
      expect(group.mostTalkers).toBe(1);
    };

  names.forEach(join);
  return { radios, talkers, join, press: action('pressed'), release: action('released') };
}

const EMERGENCY = { urgency: 'emergency' };
const PERIL = { urgency: 'imminent-peril' };
const KEEP_PLACE = { keepPlace: true };

it('7.2.3.8.8: a waiting grant has lapsed once another member has seized the floor', () => {
  const { radios, talkers, press, release } = namedGroup('a', 'b', 'c');
  press('a');
  press('b');
  release('b', KEEP_PLACE);
  release('a');
  press('c');
  press('b');
  expect([talkers, radios.b.state]).toEqual([['a', 'c'], 'queued']);
});

it('7.2.3.5.6: a queued emergency stays ahead of a higher priority across a hand-over', () => {
  const { talkers, press, release } = namedGroup('a', 'b', 'c', 'd');
  for (const name of ['a', 'b', 'c']) press(name, EMERGENCY);
  release('a');
  press('d', { priority: 1 });
  release('b');
  release('c');
  expect(talkers).toEqual(['a', 'b', 'c', 'd']);
});

it('7.2.3.5.7: it keeps its rank with a new talker that joined too late to hear it', () => {
  const { talkers, join, press, release } = namedGroup('a', 'c', 'd');
  for (const name of ['a', 'c']) press(name, PERIL);
  join('b');
  press('b', EMERGENCY);
  press('d', { priority: 1 });
  release('b');
  release('c');
  expect(talkers).toEqual(['a', 'b', 'c', 'd']);
});

it('7.2.3.5.7: an emergency press while queued with the button up pre-empts', () => {
  const { talkers, press, release } = namedGroup('a', 'b');
  press('a');
  press('b');
  release('b', KEEP_PLACE);
  press('b', EMERGENCY);
  expect(talkers).toEqual(['a', 'b']);
});

it.each(['a', 'c', 'd'])(
  "7.2.3.7: %s's emergency overtakes a waiting grant, and the queue survives",
  (name) => {
    const { talkers, press, release } = namedGroup('a', 'b', 'c', 'd', 'e');
    for (const each of ['a', 'b', 'c', 'e']) press(each);
    release('b', KEEP_PLACE);
    release('a');
    press(name, EMERGENCY);
    expect(talkers).toEqual(['a', name]);
    release(name);
    expect(talkers).toEqual(['a', name, name === 'c' ? 'e' : 'c']);
  },
);
