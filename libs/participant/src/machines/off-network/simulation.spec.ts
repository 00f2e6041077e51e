import { simulatedGroup } from '../testing/simulated-group.js';
import { seeds, World } from '../testing/world.js';

/** Each seed with a size, so that every size from 2 to 20 comes up. */
function* runs(count) {
  for (const [index, seed] of seeds(count).entries()) {
    const world = new World(seed);
    yield { seed, world, group: simulatedGroup(world, 2 + (index % 19)) };
  }
}

function expectOneTalkerHeardByAll(seed, world, { radios, talking }) {
  expect({ seed, talkers: talking().length }).toEqual({ seed, talkers: 1 });
  const [talker] = talking();
  const listeners = radios.filter((radio) => radio !== talker);
  for (const radio of listeners) radio.heard = [];
  world.run(200);
  expect({
    seed,
    listeners: listeners.map(({ talkers, heard }) => [talkers[0]?.userId, new Set(heard)]),
  }).toEqual({
    seed,
    listeners: listeners.map(() => [talker.id, new Set([talker.machine.settings.ssrc])]),
  });
}

function expectSilence(seed, { radios }) {
  expect({ seed, states: radios.map(({ state }) => state) }).toEqual({
    seed,
    states: radios.map(() => 'silence'),
  });
}

function pressTogether(world, { radios }, spread) {
  const priorities = world.pick([[0], [0, 0, 1, 2, 3]]);
  for (const radio of radios) {
    radio.burstLength = () => 1500;
    world.after(world.between(0, spread), () =>
      radio.feed({ kind: 'pressed', priority: world.pick(priorities) }),
    );
  }
}

it('7.2.3.6: without loss, simultaneous presses give exactly one talker, and the queue is served in turn', () => {
  for (const { seed, world, group } of runs(57)) {
    world.conditions = { loss: 0, duplication: 0, delay: world.between(1, 10), jitter: world.between(0, 5) };
    pressTogether(world, group, world.pick([0, 10, 150]));
    world.run(1000);
    expectOneTalkerHeardByAll(seed, world, group);

    const waiting = group.radios
      .filter(({ state }) => state === 'queued')
      .map((radio) => [radio, radio.bursts]);
    world.run(60_000);
    expectSilence(seed, group);
    const unserved = waiting.filter(([radio, before]) => radio.bursts === before).length;
    expect({ seed, unserved, mostTalkers: group.mostTalkers }).toEqual({ seed, unserved: 0, mostTalkers: 1 });
  }
});

it.each(['loss', 'a partition', 'loss and a partition'])('7.2.3: the group recovers from %s', (trouble) => {
  let runsWithOverlap = 0;
  for (const { seed, world, group } of runs(19)) {
    if (trouble.includes('loss')) {
      world.conditions = {
        loss: world.pick([0.1, 0.3]),
        duplication: 0.1,
        delay: 5,
        jitter: world.pick([5, 150]),
      };
    }
    let active = true;
    for (const radio of group.radios) {
      radio.fidget(
        () => active,
        () => ({ priority: world.pick([0, 0, 0, 1, 2]) }),
      );
    }
    world.run(5000);
    if (trouble.includes('partition'))
      for (const radio of group.radios) group.sides.set(radio, world.between(0, 2));
    world.run(15_000);
    if (group.mostTalkers > 1) runsWithOverlap++;

    world.heal();
    group.sides.clear();
    active = false;
    world.run(120_000);
    expectSilence(seed, group);
    pressTogether(world, group, 0);
    world.run(1000);
    expectOneTalkerHeardByAll(seed, world, group);
  }
  // Otherwise the trouble was too mild to show anything.
  expect(runsWithOverlap).toBeGreaterThan(0);
});
