import { check, RULES } from './check.js';
import { measure } from './measure.js';
import { floor, soundRun } from './testing/sound-run.js';
import { rulesBrokenIn, waiver } from './testing/spoiling.js';

const HOLDERS = 'no more radios hold a grant than allowed';
const CROWDED = 'no listener hears more talkers than allowed';
const UNANSWERED = 'every request is answered in time';
const TWO_OUTCOMES = 'no request has two outcomes';
const DENIED = 'no request is denied without cause';
const REVOKED = 'no talker is revoked without cause';
const CUT_OFF = 'no talker is cut off';
const LOST = 'no voice is lost';
const TWO_PROCESSES = 'no listener gets speech from two processes of one relay';
const UNMATCHED = 'events match the grants';
const NOT_LOST = 'only a loss is reported as one, and once';
const CALL = { calls: ['probe-0'] };
const NEAR = { relays: ['near'] };
const FAR = { relays: ['far'] };

const SPOILERS = {
  [CROWDED]: ({ carol }) => (carol.heard[2].at = 30),
  'nobody is heard without a grant': ({ alice, carol }) => {
    alice.said.push(55);
    carol.heard.push({ at: 56, from: 'alice', index: 2 });
  },
  'nobody is heard twice, or from another call': ({ carol }) =>
    carol.heard.push({ at: 99, from: 'bob', index: 1 }),
  [TWO_PROCESSES]: ({ carol }) => (carol.heard[1].via = 'standby'),
  [LOST]: ({ carol }) => carol.heard.splice(1, 1),
  'no voice is late': ({ carol }) => (carol.heard[3].at += 60_000),
  [HOLDERS]: ({ bob }) => bob.floor.splice(0, 2, ...floor([44, 'request'], [45, 'granted'])),
  [CUT_OFF]: ({ alice }) => alice.floor.splice(2, 1, ...floor([50, 'taken', 'bob'])),
  [REVOKED]: ({ alice }) => alice.floor.splice(2, 0, ...floor([45, 'revoke', 4])),
  [UNANSWERED]: ({ alice, then }) => then(alice, [9000, 'request']),
  [TWO_OUTCOMES]: ({ alice, then }) =>
    then(alice, [70, 'request'], [71, 'deny', 1], [97, 'granted'], [98, 'release']),
  [DENIED]: ({ alice, then }) => then(alice, [9000, 'request'], [9001, 'deny', 1]),
  'nobody is queued for a free floor': ({ alice, then }) =>
    then(alice, [70, 'request'], [71, 'queuePositionInfo'], [9000, 'release']),
  'no event is missed or repeated': ({ call }) => call.events.splice(1, 1),
  [UNMATCHED]: ({ call }) => (call.events = []),
  'no call is lost': ({ history }) => (history.rollCallAt = 55),
  'every floor comes free': ({ carol }) => carol.floor.pop(),
  'a removed radio hears nothing': ({ carol }) => (carol.removedAt = -20),
  'a call that Redis lost falls silent': ({ call, event, waive }) => {
    call.lostAt = -10_000;
    waive('writes', CALL);
    event(99, 'lost');
  },
  'a call that Redis lost is reported': ({ call }) => (call.lostAt = 100),
  [NOT_LOST]: ({ event }) => event(99, 'lost', 'bob'),
  'nothing leaks': ({ history }) => history.leftovers.push('3 ports'),
};

const rulesBroken = rulesBrokenIn(soundRun);
const aliceThen =
  (...entries) =>
  ({ alice, then }) =>
    then(alice, ...entries);

it('passes a sound run', () => expect(rulesBroken()).toEqual([]));

it.each([...Object.keys(RULES), 'nothing leaks'])('can break this rule alone: %s', (rule) =>
  expect(rulesBroken(SPOILERS[rule])).toEqual([rule]),
);

describe('a waiver', () => {
  it('covers only the relays, the calls and the time that its fault touched', () => {
    expect(rulesBroken(SPOILERS[LOST], waiver('legs', NEAR))).toEqual([]);
    expect(rulesBroken(SPOILERS[LOST], waiver('writes', CALL))).toEqual([]);
    expect(rulesBroken(SPOILERS[LOST], waiver('legs', FAR))).toEqual([LOST]);
    expect(rulesBroken(SPOILERS[LOST], waiver('writes', { calls: ['other'] }))).toEqual([LOST]);
    expect(rulesBroken(SPOILERS[LOST], waiver('legs', NEAR, 5000))).toEqual([LOST]);
  });

  it('does not cover a radio that had left the relay', () => {
    const moved = ({ alice }) => alice.relays.unshift({ at: -9, relayId: 'old' });
    expect(rulesBroken(SPOILERS[LOST], moved, waiver('legs', { relays: ['old'] }, 5))).toEqual([LOST]);
  });

  it.each([CROWDED, TWO_PROCESSES, 'no voice is late'])('is never given for: %s', (rule) => {
    const all = ['outage', 'legs', 'move', 'takeover', 'writes'].map((excuse) => waiver(excuse, CALL));
    expect(rulesBroken(SPOILERS[rule], ...all)).toEqual([rule]);
  });

  it('for a frozen relay covers the packet that it had in hand, and none from before or after', () => {
    const late = SPOILERS['no voice is late'];
    const frozenAt = (from, to?) => rulesBroken(late, waiver('legs', FAR, from, to));
    expect(frozenAt(91)).toEqual([]);
    for (const broken of [frozenAt(89), frozenAt(300), frozenAt(91, 5000)])
      expect(broken).toEqual(['no voice is late']);
  });

  it.each([HOLDERS, CUT_OFF, REVOKED, TWO_OUTCOMES])('for a planned move does not cover: %s', (rule) =>
    expect(rulesBroken(SPOILERS[rule], waiver('move', NEAR))).toEqual([rule]),
  );

  it('for a takeover covers only voice, and only while it lasts', () => {
    const passesOn = ({ carol }) => carol.heard.slice(1).forEach((packet) => (packet.via = 'standby'));
    expect(rulesBroken(SPOILERS[LOST], passesOn, waiver('takeover', NEAR, 30, 45))).toEqual([]);
    expect(rulesBroken(SPOILERS[LOST], waiver('takeover', NEAR, 30, 35))).toEqual([LOST]);
    expect(rulesBroken(SPOILERS[LOST], waiver('takeover', NEAR, 200))).toEqual([LOST]);
    for (const rule of [HOLDERS, CUT_OFF, REVOKED, TWO_OUTCOMES])
      expect(rulesBroken(SPOILERS[rule], waiver('takeover', NEAR))).toEqual([rule]);
  });

  it.each([HOLDERS, CUT_OFF, LOST])('for an outage covers a talker only if it was revoked: %s', (rule) => {
    const revoked = ({ event }) => event(63, 'revoked', 'alice');
    expect(rulesBroken(SPOILERS[rule], waiver('outage', NEAR))).toEqual([rule]);
    expect(rulesBroken(SPOILERS[rule], waiver('outage', NEAR), revoked)).toEqual([]);
  });

  it("for a rollback explains a quiet call's next event, and no later one", () => {
    const { history, call, waive } = soundRun();
    call.events.push({ at: 5000, sequence: 2 }, { at: 5001, sequence: 4 });
    waive('writes', CALL, 40, 100);
    expect(check(history)).toMatchObject([{ rule: 'no event is missed or repeated', at: 5001 }]);
  });
});

it('lets a listener hear one process at the end of its time, long after it last heard the other', () => {
  const turns = ({ alice, carol, then }) => {
    then(alice, [9000, 'request'], [9001, 'granted'], [9050, 'release']);
    alice.said.push(9010, 9030);
    carol.heard.push(
      { at: 9011, from: 'alice', index: 2, via: 'standby' },
      { at: 9031, from: 'alice', index: 3 },
    );
  };
  expect(rulesBroken(turns)).toEqual([]);
});

describe('a request', () => {
  const slow = (at) => aliceThen([9000, 'request'], [at, 'granted'], [at + 9, 'release']);

  it('may be withdrawn before its answer is due, but not after', () => {
    expect(rulesBroken(aliceThen([9000, 'request'], [9500, 'release']))).toEqual([]);
    expect(rulesBroken(aliceThen([9000, 'request'], [12_000, 'release']))).toEqual([UNANSWERED]);
  });

  it('is answered once an outage is over', () => {
    const outage = waiver('outage', NEAR, 9000, 13_000);
    expect(rulesBroken(slow(13_100))).toEqual([UNANSWERED]);
    expect(rulesBroken(slow(13_100), outage)).toEqual([]);
    expect(rulesBroken(slow(20_000), outage)).toEqual([UNANSWERED]);
  });

  it("is denied for a fault of the server's only during one", () => {
    const denied = aliceThen([70, 'request'], [71, 'deny', 2]);
    expect(rulesBroken(denied)).toEqual([DENIED]);
    expect(rulesBroken(denied, waiver('outage', FAR))).toEqual([DENIED]);
    expect(rulesBroken(denied, waiver('outage', NEAR))).toEqual([]);
  });

  it('is not denied after its grant', () => {
    const both = ({ bob }) => bob.floor.splice(2, 0, ...floor([62, 'deny', 2]));
    expect(rulesBroken(both, waiver('outage', CALL))).toEqual([TWO_OUTCOMES]);
  });

  it('is not answered by the grant that an earlier one has queued for', () => {
    const answers = [
      [202, 'queuePositionInfo'],
      [203, 'granted'],
      [204, 'release'],
      [205, 'deny', 2],
    ];
    const outage = waiver('outage', CALL);
    expect(rulesBroken(aliceThen([200, 'request'], [201, 'request'], ...answers), outage)).toEqual([]);
    expect(rulesBroken(aliceThen([200, 'request'], ...answers), outage)).toEqual([TWO_OUTCOMES]);
  });

  it('is settled by a denial in an outage, although it was repeated', () => {
    const second = (detail) =>
      aliceThen(
        [200, 'request'],
        [1200, 'request', detail],
        [1500, 'deny', 2],
        [1600, 'granted'],
        [1601, 'release'],
      );
    expect(rulesBroken(second('again'), waiver('outage', CALL))).toEqual([TWO_OUTCOMES]);
    expect(rulesBroken(second(undefined), waiver('outage', CALL))).toEqual([]);
  });
});

describe('a talker', () => {
  it('may be revoked for a pre-emptor that has asked', () => {
    const preemptor = ({ bob }) => (bob.preempts = true);
    const asked = ({ bob }) => (bob.floor[0].at = 44);
    expect(rulesBroken(SPOILERS[REVOKED], preemptor, asked)).toEqual([]);
    expect(rulesBroken(SPOILERS[REVOKED], preemptor)).toEqual([REVOKED]);
    expect(rulesBroken(SPOILERS[REVOKED], asked)).toEqual([REVOKED]);
  });

  it.each([
    [REVOKED, 'revoke', 30_000],
    [CUT_OFF, 'idle', 4000],
  ])('loses the floor to a timer, but not early: %s', (rule, type, timer) => {
    const after = (time) => aliceThen([200, 'request'], [201, 'granted'], [201 + time, type, 2]);
    expect(rulesBroken(after(timer))).toEqual([]);
    expect(rulesBroken(after(timer / 2))).toEqual([rule]);
  });

  it("may lose the floor to its last burst's T2, if a fault took that burst's release", () => {
    const revokedAt = (time) =>
      aliceThen(
        ...[
          [200, 'request'],
          [201, 'granted'],
          [25_000, 'release'],
        ],
        ...[
          [28_000, 'request'],
          [28_001, 'granted'],
          [time, 'revoke', 2],
        ],
      );
    const frozenRelay = waiver('legs', NEAR, 24_000, 27_000);
    expect(rulesBroken(revokedAt(30_201), frozenRelay)).toEqual([]);
    expect(rulesBroken(revokedAt(29_000), frozenRelay)).toEqual([REVOKED]);
    expect(rulesBroken(revokedAt(30_201), waiver('legs', NEAR, 20_000, 23_000))).toEqual([REVOKED]);
    expect(rulesBroken(revokedAt(30_201), waiver('legs', FAR, 24_000, 27_000))).toEqual([REVOKED]);
  });

  it('loses its last packets to a cut-in, but not to a revoke with grace', () => {
    const revoked = ({ event }) => event(63, 'revoked', 'alice');
    expect(rulesBroken(SPOILERS[LOST], revoked, ({ call }) => (call.cutIn = true))).toEqual([]);
    expect(rulesBroken(SPOILERS[LOST], revoked)).toEqual([LOST]);
  });

  it('is a holder although its last Floor Idle was lost', () => {
    const lost = ({ alice }) => alice.floor.pop();
    const again = aliceThen([62, 'request'], [63, 'granted'], [99, 'release']);
    expect(rulesBroken(lost, again)).toEqual([HOLDERS]);
  });

  it('is no holder by a copy of its grant that crossed its release', () => {
    const crossed = ({ alice }) =>
      alice.floor.splice(3, 1, ...floor([55, 'request'], [56, 'granted'], [63, 'idle']));
    expect(rulesBroken(crossed)).toEqual([]);
  });

  it('is not cut off when a request that it withdrew is granted and released late', () => {
    const late = [
      [9000, 'request'],
      [9001, 'granted'],
    ];
    expect(rulesBroken(aliceThen([200, 'request'], [300, 'release'], ...late))).toEqual([]);
    expect(rulesBroken(aliceThen(...late))).toEqual([CUT_OFF]);
  });
});

it('lets a removed radio hear only after both a rollback and the failure of its relay', () => {
  const REMOVED = 'a removed radio hears nothing';
  const [rollback, failure] = [waiver('writes', CALL), waiver('legs', NEAR)];
  expect(rulesBroken(SPOILERS[REMOVED], rollback)).toEqual([REMOVED]);
  expect(rulesBroken(SPOILERS[REMOVED], failure)).toEqual([REMOVED]);
  expect(rulesBroken(SPOILERS[REMOVED], rollback, failure)).toEqual([]);
});

it('lets a rollback cause one report of a loss', () => {
  expect(rulesBroken(SPOILERS[NOT_LOST], waiver('writes', CALL))).toEqual([]);
  expect(rulesBroken(SPOILERS[NOT_LOST], SPOILERS[NOT_LOST], waiver('writes', CALL))).toEqual([NOT_LOST]);
});

it('wants an event for each grant, and a request for each such event', () => {
  const again = aliceThen([200, 'request'], [201, 'granted'], [210, 'release']);
  expect(rulesBroken(again, ({ call }) => call.events.pop())).toEqual([UNMATCHED]);
  expect(rulesBroken(({ event }) => event(99, 'granted', 'bob'))).toEqual([UNMATCHED]);
});

describe("a talker who is heard again straight after somebody else's turn", () => {
  const heardAgain = ({ alice, carol }) => {
    alice.said.push(120);
    carol.heard.push({ at: 121, from: 'alice', index: 2 });
  };
  const stillHolding = ({ alice }) => alice.floor.splice(2);

  it('breaks no rule under a new grant', () =>
    expect(rulesBroken(heardAgain, aliceThen([110, 'request'], [111, 'granted'], [130, 'release']))).toEqual(
      [],
    ));

  it('is one talker too many under the old grant, even if that was repeated', () => {
    expect(rulesBroken(heardAgain, stillHolding)).toContain(CROWDED);
    expect(rulesBroken(heardAgain, stillHolding, aliceThen([111, 'granted'], [130, 'release']))).toContain(
      CROWDED,
    );
  });

  it('is one talker too many with no grant', () => expect(rulesBroken(heardAgain)).toContain(CROWDED));
});

it('measures the gap between grants, the part after mending, and the lost packets', () => {
  const { history, carol } = soundRun();
  carol.heard.pop();
  history.faults.push({ name: 'fault', from: 15, mendedAt: 41, to: 100, waivers: [], timings: {} });
  expect(measure(history)).toMatchObject([{ unserved: 50, afterMending: 20, voiceLost: 1 }]);
});

it('misses no packet that was on its way when its listener left', () => {
  const leaves =
    (at) =>
    ({ carol }) =>
      (carol.leftAt = at);
  expect(rulesBroken(SPOILERS[LOST], leaves(60))).toEqual([]);
  expect(rulesBroken(SPOILERS[LOST], leaves(200))).toEqual([LOST]);
});
