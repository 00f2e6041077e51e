import { setTimeout as sleep } from 'node:timers/promises';
import { LECTURE_CALL } from '../cast.js';
import { PROBE_PREFIX } from '../checker/measure.js';
import { cut, delayPubSub, holdCommitReply, lengthen } from '../network/impairments.js';
import { RELAYS, type Stage } from '../stage.js';
import { until } from '../until.js';
import type { Fault } from './fault.js';

/** Past the lock and the Redis timeout. */
const SPELL = 1500;
/** As long as T1, and short of the time after which a relay is lost. */
const RELAY_CUT = 4000;
const UNHEARD_PEERS = 'floorkeeper_trunk_peers_unheard';
const PUB_SUB_DELAY = 200;
const SLOW_ROUND_TRIP = 60;

/** Service must go on while the fault lasts. */
const servedThroughout =
  ({ traffic }: Stage) =>
  () =>
    sleep(SPELL).then(() => traffic.untilServed());

const BETWEEN_WORKERS_AND_REDIS: Fault[] = [
  {
    name: 'worker cut from Redis',
    losesOneWorker: true,
    inject: async ({ stage }) =>
      cut(stage.cables.ofWorker(await stage.busiestWorker()), servedThroughout(stage)),
  },
  {
    name: 'reply to a commit held',
    losesOneWorker: true,
    inject({ stage, random }) {
      const callId = `${PROBE_PREFIX}${random.pick(RELAYS)}`;
      return holdCommitReply(stage.cables.toRedis, { callId }, servedThroughout(stage));
    },
  },
  {
    name: 'pub/sub late',
    inject: ({ stage }) => delayPubSub(stage.cables.toRedis, PUB_SUB_DELAY, servedThroughout(stage)),
  },
  {
    name: 'Redis slow',
    inject: ({ stage }) => lengthen(stage.cables.toRedis, SLOW_ROUND_TRIP, servedThroughout(stage)),
  },
];

const BETWEEN_RELAY_AND_WORKERS: Fault[] = [
  {
    name: 'relay cut off',
    async inject({ stage, random, waive, mended }) {
      const index = random.pick(RELAYS);
      waive('outage', { relays: [`relay-${index}`] });
      await cut(stage.cables.ofRelay(index), () => sleep(RELAY_CUT));
      mended();
    },
  },
  {
    name: 'participant removed during a cut',
    async inject({ stage: { cables, server, traffic }, waive, time }) {
      const guest = await traffic.invite(LECTURE_CALL, 1);
      await until('the guest hears the lecture', () => guest.log.heard.length > 0);
      waive('outage', { relays: [guest.placement.home] });
      await Promise.all([cut(cables.ofRelay(1), () => sleep(SPELL)), time('removed', server.remove(guest))]);
    },
  },
];

const TRUNK_CUT: Fault = {
  name: 'trunk cut',
  async inject({ stage, random, waive, time }) {
    const deafened = random.pick([[0], [1], RELAYS]).map((index) => stage.relay(index).process);
    const spanning = stage.traffic.calls.filter(
      ({ radios }) => new Set(radios.map(({ relays }) => relays.at(-1)?.relayId)).size > 1,
    );
    waive('move', { calls: spanning.map(({ id }) => id) });
    for (const relay of deafened) relay.send({ deaf: true });
    await time('all together', stage.server.untilGathered());
    for (const relay of deafened) relay.send({ deaf: false });
    await until('the relays hear each other', async () => {
      const unheard = await Promise.all(RELAYS.map((index) => stage.relay(index).metric(UNHEARD_PEERS)));
      return unheard.every((count) => count === 0);
    });
  },
};

export const NETWORK_FAULTS: Fault[] = [
  ...[...BETWEEN_WORKERS_AND_REDIS, TRUNK_CUT].map((fault): Fault => ({
    ...fault,
    topologies: ['standalone'],
  })),
  ...BETWEEN_RELAY_AND_WORKERS,
];
