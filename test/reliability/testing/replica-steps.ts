import { Status } from '#api';
import type { RedisTopology } from '../../../chaos/redis/index.js';
import { eventually } from '../../support/eventually.js';
import { TestCall } from '../../support/test-call.js';
import { SLOW } from './steps.js';
import { watchAll } from './watcher.js';

export const keyOf = async (redis: RedisTopology, { callId }: TestCall) =>
  (await redis.onMasters('KEYS', `floor:*:call:${callId}`)).flat()[0];

const UNCONFIRMED = {
  code: Status.UNAVAILABLE,
  message: expect.stringContaining('FLOOR_REDIS_MIN_REPLICAS'),
};

/** For a deployment with FLOOR_REDIS_MIN_REPLICAS=1. */
export function itWaitsForReplicas(setting: () => { redis: RedisTopology; api }) {
  it(
    'acknowledges only what a failover keeps, while presses wait for no replica',
    async () => {
      const { redis, api } = setting();
      const { endingsOf } = await watchAll(api);
      const call = await eventually(() => TestCall.create(api));
      const { callId } = call;
      const [alice, bob] = await call.joinAll('alice', 'bob', 'carol', 'dave');
      await api.removeParticipant({ callId, participantId: 'dave' });
      const erin = await call.terminal('erin');
      const key = await keyOf(redis, call);
      const bus = await redis.masterOf('floor:signalling');

      await redis.failOver(key, {
        async lostWrites() {
          const event = JSON.stringify({ participantReleased: { callId, participantId: 'nobody' } });
          const entry = await bus.call('XADD', 'floor:signalling', '*', 'event', event);
          const attempt = () =>
            Promise.all(
              [call.admit(erin), api.regroupGroup({ groupId: 'other' }), api.revokeFloor({ callId })].map(
                (one) => expect(one).rejects.toMatchObject(UNCONFIRMED),
              ),
            );
          await attempt();
          // A repeat finds the change made, and must not take that for confirmed.
          let answered = false;
          const repeats = attempt().finally(() => (answered = true));
          await alice.take();
          await bob.next('taken');
          await api.releaseFloor({ callId, participantId: 'alice' });
          expect(answered).toBe(false);
          await repeats;
          expect(await bus.call('XPENDING', 'floor:signalling', 'floorkeeper', entry, entry, 1)).toHaveLength(
            1,
          );
        },
      });

      await redis.settle();
      await eventually(() => call.settle(), SLOW / 2);
      const { participants } = await api.listParticipants({ callId });
      expect(participants.map(({ settings }) => settings.participantId)).toEqual(['alice', 'bob', 'carol']);
      // The relay had the join that was never acknowledged.
      await eventually(() =>
        expect(endingsOf(call)).toEqual(['PARTICIPANT_LEFT dave', 'PARTICIPANT_LEFT erin lost']),
      );
      await call.admit(erin);
    },
    SLOW,
  );
}
