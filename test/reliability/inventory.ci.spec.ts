import { LoadCalls, RadioBank } from '#load';
import { keysOf, shardOf } from '../../libs/store/src/keys.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { SLOW, untilPortsInUse } from './testing/steps.js';

const CALLS = 650;
const stack = useDeployment({ env: { FLOOR_RELAY_BIND: '127.0.65.1', FLOOR_RELAY_PORTS: '20000-22999' } });

it(
  'an inventory in parts finds the calls that Redis has lost, and puts no other in doubt',
  async () => {
    const { api, redis, deployment } = stack;
    const syncs = () => deployment.relays[0].metric('floorkeeper_relay_syncs_total');
    const bank = new RadioBank();
    const calls = await new LoadCalls(api, bank).add(CALLS, { members: 1 }).finally(() => bank.close());
    const byShard = calls.map(({ callId }) => callId).sort((a, b) => shardOf(a) - shardOf(b));

    for (const [lost, callId] of [byShard[0], byShard.at(-1)].entries()) {
      const before = await syncs();
      const keys = keysOf(shardOf(callId));
      await redis
        .multi()
        .del(keys.call(callId), keys.roster(callId))
        .hdel(keys.relayCalls('relay-0'), callId)
        .exec();
      await untilPortsInUse(deployment, 3 * (CALLS - lost - 1));
      await eventually(async () => expect((await syncs()) - before).toBeGreaterThan(0));
      // A slow machine may have it ask twice. A part that was missed would add some 160.
      expect((await syncs()) - before).toBeLessThan(20);
    }
  },
  SLOW,
);
