import { setTimeout as sleep } from 'node:timers/promises';
import { milliseconds } from '#api';
import { trap } from '../../chaos/trap.js';
import { eventually } from '../support/eventually.js';
import { askUntil, floorOfCall, SLOW, speak, untilHeard, untilLatchStored } from './testing/steps.js';
import { itSurvivesTraps } from './testing/trapped-workers.js';
import { useTwoWorkers } from './testing/workers.js';

const two = useTwoWorkers();

describe('a worker frozen', () => itSurvivesTraps(two, 'SIGSTOP'));

it(
  "a woken worker does not end a talker's next burst with the release that it held",
  async () => {
    const { deployment } = two.stack;
    const { call, alice, bob } = await two.spanningCall();
    await askUntil(alice, 'granted');
    await untilLatchStored(two.stack.redis, call, alice);
    await call.clear();
    const order = { point: 'holding a lock', callId: call.callId, signal: 'SIGSTOP' } as const;
    const victim = await trap(deployment.workers, order, () => alice.send('release'));
    await alice.next('idle');
    await askUntil(alice, 'granted');
    speak(alice);

    deployment.workers[victim].signal('SIGCONT');
    // Its requests about the call wait behind the one that it held.
    call.api = deployment.client(victim);
    await eventually(() => call.settle());
    expect((await floorOfCall(call)).talkers).toEqual(['alice']);
    await untilHeard(alice, 'still mine', bob);
  },
  SLOW,
);

it(
  'with every worker frozen for longer than T1, the talker is heard, others get cause 2, and nobody is cut off',
  async () => {
    const t1 = 2000;
    const { workers, relays } = two.stack.deployment;
    const { call, alice, bob } = await two.spanningCall({
      policy: { timers: { t1EndOfMedia: milliseconds(t1) } },
    });
    await askUntil(alice, 'granted');
    const speech = speak(alice);
    for (const worker of workers) worker.signal('SIGSTOP');
    // Until its relay has given up on the workers, a request may have reached one, and so cannot be denied.
    await eventually(async () => expect(await relays[1].metric('floorkeeper_relay_served')).toBe(0));
    const [denial] = await Promise.all([askUntil(bob, 'deny'), sleep(t1 + 200)]);
    expect(denial.rejectCause.cause).toBe(2);

    for (const worker of workers) worker.signal('SIGCONT');
    await askUntil(bob, 'queuePositionInfo');
    expect(await floorOfCall(call)).toEqual({ talkers: ['alice'], queue: ['bob'] });
    const said = speech.stop();
    await eventually(() => expect(bob.heard).toEqual(said));
  },
  SLOW,
);

it(
  'a request that a frozen worker holds is not denied, and has one answer when the worker wakes',
  async () => {
    const { workers, relays } = two.stack.deployment;
    const { call, alice, carol } = await two.spanningCall();
    for (const worker of workers) worker.signal('SIGSTOP');
    alice.send('request');
    await eventually(async () => expect(await relays[0].metric('floorkeeper_relay_served')).toBe(0));
    alice.send('request');
    await askUntil(carol, 'deny');
    expect(alice.inbox).toEqual([]);

    for (const worker of workers) worker.signal('SIGCONT');
    const answers = () =>
      ['granted', 'deny'].filter((answer) => alice.inbox.some(({ type }) => type === answer));
    await eventually(() => expect(answers()).not.toEqual([]));
    await eventually(() => call.settle());
    expect(answers()).toHaveLength(1);
  },
  SLOW,
);

it(
  'a short burst reaches a relay that has no worker at the time',
  async () => {
    const { deployment } = two.stack;
    await deployment.relays[1].kill();
    await deployment.startRelay(1, { FLOOR_WORKERS: deployment.addressOf(1) });
    try {
      const { call, alice, bob } = await two.spanningCall();
      deployment.workers[1].signal('SIGSTOP');
      call.api = two.survivor(1);
      await askUntil(alice, 'granted');
      alice.say('yes');
      alice.send('release');
      await alice.next('idle');
      await eventually(() => expect(bob.heard).toEqual(['yes']));
      deployment.workers[1].signal('SIGCONT');
      await bob.next('idle');
    } finally {
      await deployment.relays[1].kill();
      await deployment.startRelay(1);
    }
  },
  SLOW,
);
