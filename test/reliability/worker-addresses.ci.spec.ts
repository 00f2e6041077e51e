import { EventType } from '#api';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { startBalancer } from './testing/balancer.js';
import { busyCall, untilHeardBeyondT1 } from './testing/busy-call.js';
import {
  askUntil,
  floorOfCall,
  reportedUnavailable,
  SLOW,
  untilHeard,
  untilPortsInUse,
} from './testing/steps.js';

const stack = useDeployment({ workers: 3, relays: 0 });

const linksOfWorkers = () =>
  Promise.all(stack.deployment.workers.map((worker) => worker.metric('floorkeeper_relay_links')));

afterEach(async () => {
  const { deployment } = stack;
  for (const [index, worker] of deployment.workers.entries()) {
    worker.signal('SIGCONT');
    await (worker.alive ? worker.ready() : deployment.startWorker(index));
  }
}, SLOW);

async function startRelays(...workersOfEach: string[]) {
  const { deployment } = stack;
  await Promise.all(deployment.relays.map((relay) => relay.kill()));
  await Promise.all(
    workersOfEach.map((workers, index) => deployment.startRelay(index, { FLOOR_WORKERS: workers })),
  );
}

describe('relays that are given one load-balanced address', () => {
  let balancer;
  beforeAll(async () => {
    balancer = await startBalancer([0, 1, 2].map((worker) => stack.deployment.addressOf(worker)));
    await startRelays(balancer.address, balancer.address);
  }, SLOW);
  afterAll(() => balancer?.close());

  it.each([
    ['killed', 'SIGKILL'],
    ['frozen', 'SIGSTOP'],
  ] as const)(
    'lose no voice, grant or queue when a worker behind it is %s',
    async (_, signal) => {
      const { deployment } = stack;
      const { relays } = await stack.api.listRelays({});
      const { workerId } = relays.find(({ relayId }) => relayId === 'relay-0');
      const victim = deployment.workers.findIndex(({ addresses }) => addresses.worker_id === workerId);
      const { call, alice, bob, carol, speech } = await busyCall(deployment.client((victim + 1) % 3));

      deployment.workers[victim].signal(signal);
      await untilHeardBeyondT1(bob, carol);
      expect(await floorOfCall(call)).toEqual({ talkers: ['alice'], queue: ['bob', 'carol'] });
      const said = speech.stop();
      await eventually(() => expect([bob.heard, carol.heard]).toEqual([said, said]));

      alice.send('release');
      await bob.next('granted');
      await askUntil(await call.join('dave'), 'queuePositionInfo');
      await untilHeard(bob, 'over', alice, carol);
      expect(await reportedUnavailable(call)).toEqual([]);
    },
    SLOW,
  );
});

it(
  'relays that are each given one worker serve a call that is controlled through a third',
  async () => {
    const { deployment } = stack;
    await startRelays(deployment.addressOf(0), deployment.addressOf(1));
    await eventually(async () => expect(await linksOfWorkers()).toEqual([1, 1, 0]));
    const { call, alice, bob, carol, speech } = await busyCall(deployment.client(2));
    const { api, callId } = call;

    await untilHeardBeyondT1(bob, carol);
    speech.stop();
    await bob.next('granted');
    await untilHeard(bob, 'after T1', alice, carol);

    await api.removeParticipant({ callId, participantId: 'bob' });
    await carol.next('granted');
    await api.releaseFloor({ callId, participantId: 'carol' });
    await alice.next('idle');
    await api.requestFloor({ callId, participantId: 'carol' });
    await carol.next('granted');
    await untilHeard(carol, 'through the API', alice);

    await api.releaseCall({ callId });
    await call.eventsUntil(EventType.EVENT_TYPE_CALL_RELEASED);
    await untilPortsInUse(deployment, 0, 0);
  },
  SLOW,
);
