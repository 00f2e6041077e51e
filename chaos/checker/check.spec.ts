import { check, RULES } from './check.js';
import { measure } from './measure.js';

const floor = (...entries) => entries.map(([at, type, ...names]) => ({ at, type, names }));
const heard = (from, ...times) => times.map((at, index) => ({ at, from, index }));

/** Alice talks, then Bob, and Carol listens. */
function soundRun() {
  const alice = {
    id: 'alice',
    floor: floor([10, 'request'], [11, 'granted'], [50, 'release'], [51, 'idle']),
    said: [20, 40],
    heard: [],
  };
  const bob = {
    id: 'bob',
    floor: floor([60, 'request'], [61, 'granted'], [95, 'release'], [96, 'idle']),
    said: [70, 90],
    heard: [],
  };
  const carol = {
    id: 'carol',
    listener: true,
    floor: floor([11, 'taken', 'alice'], [96, 'idle']),
    said: [],
    heard: [...heard('alice', 21, 41), ...heard('bob', 71, 91)],
  };
  const events = [1, 2, 3].map((sequence) => ({ at: 30, sequence }));
  const call = { id: 'probe-0', maxTalkers: 1, radios: [alice, bob, carol], events };
  return { alice, bob, carol, call, history: { calls: [call], faults: [], rollCallAt: 0, leftovers: [] } };
}

const SPOILERS = {
  'no listener hears more talkers than allowed': ({ carol }) => (carol.heard[2].at = 30),
  'nobody is heard without a grant': ({ alice, carol }) => {
    alice.said.push(55);
    carol.heard.push({ at: 56, from: 'alice', index: 2 });
  },
  'nobody is heard twice, or from another call': ({ carol }) =>
    carol.heard.push({ at: 99, from: 'bob', index: 1 }),
  'no more radios hold a grant than allowed': ({ bob }) => (bob.floor[1].at = 45),
  'no talker is cut off': ({ alice }) => (alice.floor[2] = { at: 50, type: 'taken', names: ['bob'] }),
  'no voice is lost': ({ carol }) => carol.heard.pop(),
  'no event is missed or repeated': ({ call }) => call.events.splice(1, 1),
  'no call is lost': ({ history }) => (history.rollCallAt = 55),
  'every floor comes free': ({ carol }) => carol.floor.pop(),
  'nothing leaks': ({ history }) => history.leftovers.push('3 ports'),
};

function brokenBy(rule, excuse?) {
  const run = soundRun();
  SPOILERS[rule](run);
  run.history.faults.push({ name: 'fault', from: 0, to: 100, excuse });
  return check(run.history).map((violation) => violation.rule);
}

it('passes a sound run', () => expect(check(soundRun().history)).toEqual([]));

it.each([...Object.keys(RULES), 'nothing leaks'])('can break this rule alone: %s', (rule) =>
  expect(brokenBy(rule)).toEqual([rule]),
);

it('lets a lost relay cost voice, but lets no fault add a talker', () => {
  expect(brokenBy('no voice is lost', 'legs')).toEqual([]);
  for (const excuse of ['legs', 'writes'])
    expect(brokenBy('no listener hears more talkers than allowed', excuse)).toHaveLength(1);
});

it("lets a rollback explain a quiet call's next event, and no later one", () => {
  const { history, call } = soundRun();
  call.events.push({ at: 5000, sequence: 2 }, { at: 5001, sequence: 4 });
  history.faults.push({ name: 'fault', from: 40, to: 100, excuse: 'writes' });
  expect(check(history)).toMatchObject([{ rule: 'no event is missed or repeated', at: 5001 }]);
});

it('counts no grant for a radio that was denied, which cannot take one up', () => {
  const { history, alice } = soundRun();
  alice.floor.push(...floor([55, 'request'], [56, 'deny'], [59, 'granted'], [62, 'release'], [96, 'idle']));
  expect(check(history)).toEqual([]);
  alice.said.push(60);
  history.calls[0].radios[2].heard.push({ at: 60, from: 'alice', index: 2 });
  expect(check(history)).toContainEqual(expect.objectContaining({ rule: 'nobody is heard without a grant' }));
});

describe("a talker who is heard again straight after somebody else's turn", () => {
  const CROWDED = 'no listener hears more talkers than allowed';
  function rulesBroken(aliceFloor) {
    const { history, alice, carol } = soundRun();
    alice.floor = floor([10, 'request'], [11, 'granted'], ...aliceFloor, [130, 'release'], [131, 'idle']);
    alice.said.push(120);
    carol.heard.push({ at: 121, from: 'alice', index: 2 });
    return check(history).map(({ rule }) => rule);
  }

  it('breaks no rule under a new grant', () =>
    expect(
      rulesBroken([
        [50, 'release'],
        [51, 'idle'],
        [110, 'request'],
        [111, 'granted'],
      ]),
    ).toEqual([]));

  it('is one talker too many under the old grant, even if that was repeated', () => {
    expect(rulesBroken([])).toContain(CROWDED);
    expect(rulesBroken([[111, 'granted']])).toContain(CROWDED);
  });

  it('is one talker too many with no grant', () =>
    expect(
      rulesBroken([
        [50, 'release'],
        [51, 'idle'],
      ]),
    ).toContain(CROWDED));
});

it('measures the gap between grants, the part after mending, and the lost packets', () => {
  const { history, carol } = soundRun();
  carol.heard.pop();
  history.faults.push({ name: 'fault', from: 15, mendedAt: 41, to: 100, timings: {} });
  expect(measure(history)).toMatchObject([{ unserved: 50, afterMending: 20, voiceLost: 1 }]);
});
