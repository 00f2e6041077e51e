import { execFile } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { EventType } from '#api';
import { ServiceChild } from '#local';
import { packagePath, readWorkerSettings } from '#settings';
import { CallIndex, CallLock, Connection, shardOf } from '#store';
import { log } from '#telemetry';
import { TOPOLOGIES } from '../../chaos/redis/index.js';
import { keysOf } from '../../libs/store/src/keys.js';
import { Sealer } from '../security/testing/keyed-terminal.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { itWaitsForReplicas, keyOf } from './testing/replica-steps.js';
import { migrating } from './testing/slot-migration.js';
import { SLOW, untilHeard } from './testing/steps.js';

let redis;
beforeAll(async () => (redis = await new TOPOLOGIES.cluster().start()), SLOW);
// The relay and its standby are linked to worker 0 alone, so all that worker 1 sends them goes through pub/sub.
const stack = useDeployment(async () => ({
  workers: 2,
  relays: 0,
  env: { ...redis.env, FLOOR_LOG_LEVEL: 'info' },
  workerEnv: (index) => (index === 0 ? { FLOOR_REDIS_MIN_REPLICAS: '1' } : {}),
}));
let api;
let standby;
beforeAll(async () => {
  const { deployment } = stack;
  const env = {
    FLOOR_WORKERS: deployment.addressOf(0),
    FLOOR_RELAY_PORTS: await deployment.ports.udpRange(),
  };
  const holder = await deployment.startRelay(0, env);
  const elsewhere = {
    FLOOR_RELAY_BIND: '127.0.0.2',
    FLOOR_RELAY_TRUNK_ADVERTISE: '127.0.0.2',
    FLOOR_RELAY_ADVERTISE: '127.0.0.1',
  };
  standby = await ServiceChild.start('relay', {
    env: { ...env, ...elsewhere, FLOOR_RELAY_ID: 'relay-0', FLOOR_HTTP_LISTEN: '127.0.0.1:0' },
  });
  await eventually(async () => expect(await holder.metric('floorkeeper_relay_standbys')).toBe(1));
  api = deployment.client(1);
}, SLOW);
afterAll(() => Promise.all([standby?.kill(), redis?.stop()]));
beforeEach(async () => {
  await redis.settle();
  for (const worker of stack.deployment.workers)
    await eventually(() => expect(worker.output.match(/Redis is \w+/g).at(-1)).toBe('Redis is available'));
}, SLOW);

const masterOfId = (id) => redis.masterOf(keysOf(shardOf(id)).calls);

async function first(make, suits) {
  for (;;) {
    const made = make();
    if (await suits(made)) return made;
  }
}

function keyIdOf({ keys: { masterKey, masterSalt } }) {
  const hash = createHash('sha256').update('srtcp index').update(masterKey).update(masterSalt);
  return hash.digest('base64url').slice(0, 22);
}

// Between them the three have the bus, the relay registry, the timers' queues and the workers' subscriptions.
it.each([
  [0, 'killed'],
  [1, 'frozen'],
  [2, 'killed'],
])(
  'with master %i %s and not replaced, the calls of the others are made, joined and released',
  async (index, way) => {
    const master = (await redis.masters())[index];
    const callId = await first(randomUUID, async (id) => (await masterOfId(id)) !== master);
    const sealer = await first(
      () => new Sealer(),
      async (one) => (await masterOfId(keyIdOf(one))) === master,
    );
    const { workers } = stack.deployment;
    const logged = workers[0].output.length;

    await redis.without(master, way, async () => {
      const call = await eventually(() => TestCall.create(api, { callId }));
      const join = async (id, options) => {
        const terminal = await call.terminal(id);
        return eventually(() => call.admit(terminal, options));
      };
      const alice = await join('alice', { request: { floorKeys: sealer.keys } });
      const bob = await join('bob');
      alice.sendRaw('floor', sealer.seal('request'));
      await sealer.until(alice, 'granted');
      await untilHeard(alice, 'hello', bob);
      await eventually(() => expect(workers[1].output.slice(-2000)).toContain(`:${master.port} is silent`));
      await Promise.all(workers.map((worker) => worker.ready()));
      const carol = await call.join('carol');
      await api.updateParticipant({ callId, participantId: 'carol', sdpOffer: carol.sdp() });
      await api.releaseCall({ callId });
      await call.eventsUntil(EventType.EVENT_TYPE_CALL_RELEASED);
      expect(workers[0].output.slice(logged)).not.toContain('Redis is available');
    });
  },
  SLOW,
);

describe('a connection', () => {
  let connection;
  const connect = (env) => (connection = new Connection(readWorkerSettings({}, { ...redis.env, ...env })));
  beforeAll(() => (log.level = 'silent'));
  afterEach(() => connection?.close());

  it('without the right to MIGRATE waits for a migration to end', async () => {
    const call = await TestCall.create(api);
    const server = await redis.masterOf(await keyOf(redis, call));
    const index = new CallIndex(connect({ FLOOR_REDIS_TIMEOUT: '30s' }));
    await eventually(() => index.survey(0).then(() => index.call(call.callId)));
    await server.call('ACL', 'SETUSER', 'default', '-migrate');
    const { cancel } = await migrating(redis, await keyOf(redis, call));
    const lock = CallLock.acquire(connection, call.callId, [], 10);
    await eventually(async () => expect(await server.call('ACL', 'LOG')).not.toEqual([]));
    await cancel();
    await server.call('ACL', 'SETUSER', 'default', '+migrate');
    expect((await lock).read().call).toBeDefined();
  });

  // Only a process of its own can show that a rejection goes unhandled.
  it.each(['client', 'client.duplicate()'])(
    'lets the process live when ASKING fails for %s',
    async (sender) => {
      const script = `
      import { once } from 'node:events';
      import { readWorkerSettings } from './libs/settings/src/index.js';
      import { createRedisClient } from './libs/store/src/redis-client.js';
      const client = createRedisClient(readWorkerSettings({}, ${JSON.stringify(redis.env)}), ${SLOW});
      const sender = ${sender};
      await once(sender, 'ready');
      console.log(await sender.get('absent').catch(({ message }) => message));
      process.exit();`;
      const { cancel } = await migrating(redis, 'absent');
      await redis.onMasters('ACL', 'SETUSER', 'default', '-asking');
      try {
        const args = ['--input-type=module', '--eval', script];
        const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: packagePath('dist') });
        expect(stdout).toContain('Too many Cluster redirections');
      } finally {
        await redis.onMasters('ACL', 'SETUSER', 'default', '+asking');
        await cancel();
      }
    },
    SLOW,
  );

  it('names the cause when the password is wrong', async () => {
    const index = new CallIndex(connect({ FLOOR_REDIS_USERNAME: 'nobody', FLOOR_REDIS_PASSWORD: 'guess' }));
    await eventually(() => expect(index.call('any')).rejects.toThrow('WRONGPASS'));
  });
});

describe('with FLOOR_REDIS_MIN_REPLICAS', () => {
  // It lacks the setting, and would take entries from the bus.
  beforeAll(() => stack.deployment.workers.pop().kill());
  itWaitsForReplicas(() => ({ redis, api: stack.api }));
});
