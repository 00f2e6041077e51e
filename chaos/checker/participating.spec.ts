import { measure } from './measure.js';
import { BEARER_RULES } from './rules/bearer-rules.js';
import { SESSION_RULES } from './rules/session-rules.js';
import { soundRun } from './testing/sound-run.js';
import { rulesBrokenIn, waiver } from './testing/spoiling.js';

const ONE_OUTCOME = 'every Connect has exactly one outcome';
const ANSWER = "a Connect's outcome is the client's answer";
const TOLD = 'a client is told that its call is over';
const PUT_OUT = 'no session is put out of its call';
const FREE = 'every session comes free';
const TWO_CALLS = 'no subchannel carries two calls';
const TWICE = 'no packet goes on a bearer twice';

/** A session accepts one call and refuses the next. A subchannel carries Alice, then another call's Dave, then Bob. */
function runWithSessionAndBearer() {
  const run = soundRun();
  const connects = [
    { at: 100, endedAt: 190, callId: 'first', refuses: false, taken: true, clientOut: true },
    { at: 5000, callId: 'second', refuses: true, taken: true, clientOut: true },
  ];
  const events = [
    [110, 'connected', 'first'],
    [200, 'disconnected', 'first', 'call-released'],
    [210, 'free'],
    [5010, 'disconnected', 'second', 'refused'],
    [5020, 'free'],
  ].map(([at, type, callId = '', reason = ''], index) => ({ at, type, callId, reason, sequence: index + 1 }));
  const session = { id: 'session', relays: [{ at: 0, relayId: 'near' }], connects, events };

  const dave = { id: 'dave', relays: [], floor: [], said: [55, 75], heard: [], removedAt: 80 };
  const mapped = { at: 56, type: 'mapped', participantId: '', sequence: 1 };
  const other = { id: 'other', maxTalkers: 1, radios: [dave], events: [mapped] };
  run.event(15, 'mapped');
  run.event(65, 'mapped');
  const carried = [
    [21, 'alice', 0],
    [41, 'alice', 1],
    [56, 'dave', 0],
    [71, 'bob', 0],
  ].map(([at, from, index]) => ({ at, from, index, port: 40_002 }));
  Object.assign(run.history, { calls: [run.call, other], sessions: [session], carried });
  return { ...run, session, connects, events, carried };
}

const SPOILERS = {
  [ONE_OUTCOME]: ({ events }) => Object.assign(events[2], { type: 'disconnected', callId: 'first' }),
  [ANSWER]: ({ events }) => (events[3].reason = 'no-answer'),
  [PUT_OUT]: ({ connects }) => (connects[0].endedAt = 4000),
  [TOLD]: ({ connects }) => (connects[0].clientOut = false),
  [FREE]: ({ events }) => events.pop(),
  "no session's event is missed or repeated": ({ events }) => events[4].sequence++,
  [TWO_CALLS]: ({ carried }) => carried.push({ at: 76, from: 'dave', index: 1, port: 40_002 }),
  [TWICE]: ({ carried }) => carried.push({ ...carried[3], at: 72 }),
};

const rulesBroken = rulesBrokenIn(runWithSessionAndBearer);

it('passes a sound run', () => expect(rulesBroken()).toEqual([]));

it.each(Object.keys({ ...SESSION_RULES, ...BEARER_RULES }))('can break this rule alone: %s', (rule) =>
  expect(rulesBroken(SPOILERS[rule])).toEqual([rule]),
);

it('misses an outcome only of a Connect that the service took on', () => {
  const untold = ({ events }) => events.splice(3);
  expect(rulesBroken(untold)).toEqual([ONE_OUTCOME]);
  expect(rulesBroken(untold, ({ connects }) => (connects[1].taken = false))).toEqual([]);
});

it('allows a second outcome only in a rollback', () => {
  expect(rulesBroken(SPOILERS[ONE_OUTCOME], waiver('writes', { calls: [] }))).toEqual([]);
  expect(rulesBroken(SPOILERS[ONE_OUTCOME], waiver('writes', { calls: [] }, 20_000))).toEqual([ONE_OUTCOME]);
  expect(rulesBroken(SPOILERS[ONE_OUTCOME], waiver('legs', { relays: ['near'] }))).toEqual([ONE_OUTCOME]);
});

it.each([ANSWER, TOLD])("waives this only for the session's own relay: %s", (rule) => {
  expect(rulesBroken(SPOILERS[rule], waiver('legs', { relays: ['near'] }))).toEqual([]);
  expect(rulesBroken(SPOILERS[rule], waiver('legs', { relays: ['far'] }))).toEqual([rule]);
});

it('lets no fault turn an answer into the other one', () => {
  const accepted = ({ connects }) => (connects[1].refuses = false);
  expect(rulesBroken(accepted, waiver('legs', { relays: ['near'] }))).toEqual([ANSWER]);
});

it("gives a brief call the waivers that name other calls, and no lasting call another's", () => {
  const lost = ({ carol }) => carol.heard.splice(1, 1);
  const rollback = waiver('writes', { calls: ['other'] });
  expect(rulesBroken(lost, rollback)).toEqual(['no voice is lost']);
  expect(rulesBroken(lost, rollback, ({ call }) => (call.brief = true))).toEqual([]);
});

it('measures the longest wait for a Connect that came during a fault', () => {
  const { history, connects, waive } = runWithSessionAndBearer();
  connects[0].arrivedAt = 130;
  connects[1].arrivedAt = 5090;
  waive('outage', {}, 0, 1000);
  expect(measure(history)).toMatchObject([{ connect: 30 }]);
});

it('lets an outage undo a Connect, but not end a call that was under way', () => {
  const outageFrom = (at) => waiver('outage', { calls: [] }, at);
  expect(rulesBroken(SPOILERS[PUT_OUT], outageFrom(110))).toEqual([]);
  expect(rulesBroken(SPOILERS[PUT_OUT], outageFrom(1000))).toEqual([PUT_OUT]);
});

it('lets an outage lose voice only for one who joined as it began', () => {
  const lostAfterJoin =
    (at) =>
    ({ carol }) => {
      carol.heard.splice(1, 1);
      carol.joinedAt = at;
    };
  const outage = waiver('outage', { relays: ['near'] });
  expect(rulesBroken(lostAfterJoin(-10), outage)).toEqual([]);
  expect(rulesBroken(lostAfterJoin(-5000), outage)).toEqual(['no voice is lost']);
});

it("lets a relay's failure delay voice only on a bearer, and only while it is held", () => {
  const late =
    (by, onBearer) =>
    ({ carol }) =>
      Object.assign(carol.heard[3], { at: 90 + by, onBearer });
  const failure = waiver('legs', { relays: ['far'] });
  expect(rulesBroken(late(2000, true), failure)).toEqual([]);
  for (const changes of [[late(2000, true)], [late(2000, false), failure], [late(4000, true), failure]])
    expect(rulesBroken(...changes)).toEqual(['no voice is late']);
});
