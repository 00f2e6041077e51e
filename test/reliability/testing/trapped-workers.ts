import { milliseconds } from '#api';
import { trap } from '../../../chaos/trap.js';
import { eventually } from '../../support/eventually.js';
import { askUntil, floorOfCall, SLOW, speak, untilHeard, untilLatchStored } from './steps.js';
import type { useTwoWorkers } from './workers.js';

/** The narrow points at which a worker can be killed or frozen. */
export function itSurvivesTraps(two: ReturnType<typeof useTwoWorkers>, signal: 'SIGKILL' | 'SIGSTOP') {
  const trapAt = (point, { callId }, provoke) =>
    trap(two.stack.deployment.workers, { point, callId, signal }, provoke);

  it.each(['holding a lock', 'between commit and delivery'])(
    '%s: another worker serves the request, and the talker loses no packet',
    async (point) => {
      const { call, alice, bob, carol } = await two.spanningCall();
      await askUntil(alice, 'granted');
      await untilLatchStored(two.stack.redis, call, alice);
      await call.settle();
      let speech;
      const victim = await trapAt(point, call, () => {
        bob.send('request');
        speech = speak(alice);
      });
      call.api = two.survivor(victim);
      await askUntil(bob, 'queuePositionInfo');
      expect(await floorOfCall(call)).toEqual({ talkers: ['alice'], queue: ['bob'] });

      const said = speech.stop();
      await eventually(() => expect([bob.heard, carol.heard]).toEqual([said, said]));
      alice.send('release');
      await bob.next('granted');
      await untilHeard(bob, 'my turn', alice, carol);
    },
    SLOW,
  );

  it(
    'after committing a release: the next in the queue is still told of its grant',
    async () => {
      const { call, alice, bob, carol } = await two.spanningCall({
        policy: { timers: { c20FloorGranted: 1 } },
      });
      await askUntil(alice, 'granted');
      await askUntil(carol, 'queuePositionInfo');
      for (const terminal of [alice, carol]) await untilLatchStored(two.stack.redis, call, terminal);
      await call.clear();
      call.api = two.survivor(await trapAt('between commit and delivery', call, () => alice.send('release')));
      await carol.next('granted');
      expect((await alice.next('taken')).grantedParty).toBe(carol.mcpttId);
      await untilHeard(carol, 'my turn', alice, bob);
    },
    SLOW,
  );

  it(
    'inside a timer job: T1 still frees the floor',
    async () => {
      const { call, alice, bob } = await two.spanningCall({
        policy: { timers: { t1EndOfMedia: milliseconds(300) } },
      });
      const victim = await trapAt('inside a timer job', call, () => askUntil(alice, 'granted'));
      call.api = two.survivor(victim);
      await bob.next('idle');
      expect(await floorOfCall(call)).toEqual({ talkers: [], queue: [] });
    },
    SLOW,
  );
}
