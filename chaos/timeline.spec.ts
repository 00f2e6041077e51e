import { check } from './checker/check.js';
import { soundRun } from './checker/testing/sound-run.js';
import { timelineOf } from './timeline.js';

it('shows the fault, the events and the radios that a violation names, in order', () => {
  const { history, bob, carol, waive } = soundRun();
  waive('outage', { relays: ['far'] }, 55, 155);
  bob.said.push(400);
  carol.heard.push({ at: 401, from: 'bob', index: 2 });
  const [violation] = check(history);

  expect(timelineOf(history, violation).map((line) => line.trim())).toEqual([
    '-401.0  bob is put on far',
    '-401.0  carol is put on near',
    '-390.0  carol: taken alice',
    '-389.0  event: granted alice',
    '-380.0  carol hears alice 0-1 for 20 ms',
    '-349.0  event: idle',
    '-346.0  FAULT outage',
    '-346.0  waived for 100 ms: outage far',
    '-341.0  bob: request',
    '-340.0  bob: granted',
    '-339.0  event: granted bob',
    '-331.0  bob says 0-1 for 20 ms',
    '-330.0  carol hears bob 0-1 for 20 ms',
    '-306.0  bob: release',
    '-305.0  bob: idle',
    '-305.0  carol: idle',
    '-1.0  bob says 2-2 for 0 ms',
    '0.0  carol hears bob 2-2 for 0 ms',
    '0.0  BROKEN nobody is heard without a grant',
  ]);
});

it("shows a session's calls, and of a long history only what is near", () => {
  const connects = Array.from({ length: 100 }, (_, at) => ({ at, callId: `call-${at}` }));
  const history = { calls: [], faults: [], sessions: [{ id: 'frank', connects, events: [] }] };
  const lines = timelineOf(history, { rule: 'a rule', subject: 'frank', at: 60.5, what: '' });
  expect([lines[0], lines.at(-1)].map((line) => line.trim())).toEqual([
    '-39.5  signalling connects call-21',
    '7.5  signalling connects call-68',
  ]);
});
