import { type Event, EventType, type FloorClient, milliseconds, Status } from '#api';
import { CLI_PATH } from '#local';
import { RELEASED, releasedProgram } from '../../bench/released-build.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { busyCall, untilHeardBeyondT1 } from './testing/busy-call.js';
import { askUntil, floorOfCall, on, reportedUnavailable, SLOW, untilHeard } from './testing/steps.js';

const [OLD, NEW] = [
  [0, 1],
  [2, 3],
];
const OLD_QUEUE = 'floor:{timers}:wake';
const QUEUE_ITSELF = /:(meta|id|events|marker|stalled-check)$/;

beforeAll(releasedProgram, 600_000);
// The relays know all four addresses from the start, as they would through DNS.
const stack = useDeployment(async () => ({ workers: 4, relays: 2, program: await releasedProgram() }));
beforeAll(() => Promise.all(NEW.map((index) => stack.deployment.workers[index].stop())));

/** The steps of "From the first release" in docs/upgrading.md. */
const procedure = {
  startNewWorkers() {
    stack.deployment.program = CLI_PATH;
    return Promise.all(
      NEW.map((index) => stack.deployment.startWorker(index, { FLOOR_RELAY_TIMEOUT: '2m' })),
    );
  },
  stopOldWorkers: () => Promise.all(OLD.map((index) => stack.deployment.workers[index].stop())),
  restartRelays: () =>
    Promise.all(
      stack.deployment.relays.map(async (relay, index) => {
        await relay.kill();
        await stack.deployment.startRelay(index);
      }),
    ),
};

/** Of one call, or of all. `ended` resolves to the error that ends it. */
function watch(api: FloorClient, request: { callId?: string; cursor?: string }) {
  const seen = { events: [] as Event[], cursor: '' };
  const collect = async () => {
    for await (const { event, cursor } of api.watchEvents(request)) {
      if (event) seen.events.push(event);
      seen.cursor = cursor;
    }
  };
  return { request, seen, ended: collect().catch((error) => error) };
}

async function pendingOldJob({ callId }: TestCall): Promise<string | undefined> {
  for (const jobId of await stack.redis.zrange(`${OLD_QUEUE}:delayed`, 0, -1))
    if ((await stack.redis.hget(`${OLD_QUEUE}:${jobId}`, 'data'))?.includes(callId)) return jobId;
  return undefined;
}

async function pair(api: FloorClient, settings = {}) {
  const call = await TestCall.create(api, settings);
  return { call, dave: await call.join('dave', on(0)), erin: await call.join('erin', on(1)) };
}

it(
  `an upgrade from ${RELEASED} loses no call, grant, queue, timer or event`,
  async () => {
    const { deployment, redis, api: oldApi } = stack;
    const watchOfAll = watch(oldApi, {});
    const { call, alice, bob, carol, speech } = await busyCall(oldApi);
    const watches = [watchOfAll, watch(oldApi, { callId: call.callId })];
    const [untouched, active] = [await pair(oldApi), await pair(oldApi)];
    const asBefore = { talkers: ['alice'], queue: ['bob', 'carol', 'frank'] };

    // Both releases' workers serve the API and the timers, while the relays are still old.
    await procedure.startNewWorkers();
    const newApi = deployment.client(NEW[0]);
    call.api = untouched.call.api = active.call.api = newApi;
    const frank = await call.join('frank', on(1));
    await askUntil(frank, 'queuePositionInfo');
    await newApi.requestFloor({ callId: active.call.callId, participantId: 'dave' });
    await active.dave.next('granted');
    await untilHeard(active.dave, 'side by side', active.erin);
    active.dave.send('release');
    await active.erin.next('taken');
    await active.erin.next('idle');
    await untilHeardBeyondT1(bob, carol, frank);
    expect(await floorOfCall(call)).toEqual(asBefore);

    const quiet = await pair(oldApi, { policy: { timers: { t4Inactivity: milliseconds(12_000) } } });
    quiet.call.api = newApi;
    await procedure.stopOldWorkers();
    const stoppedAt = performance.now();
    const oldJob = await pendingOldJob(quiet.call);
    expect([oldJob, await pendingOldJob(untouched.call)]).toEqual([expect.any(String), expect.any(String)]);
    await procedure.restartRelays();
    await askUntil(active.erin, 'granted');
    const gap = performance.now() - stoppedAt;

    await untilHeard(active.erin, 'upgraded', active.dave);
    await untilHeardBeyondT1(bob, carol, frank);
    expect(await floorOfCall(call)).toEqual(asBefore);
    expect(alice.inbox.map(({ type }) => type)).not.toContain('revoke');
    const said = speech.stop();
    await bob.next('granted');
    await untilHeard(bob, 'after T1', alice, carol, frank);
    const lost = said.filter((text) => !carol.heard.includes(text)).length;
    console.info(`No grant for ${Math.round(gap)} ms, and ${lost} voice packets of 20 ms lost`);

    await askUntil(untouched.dave, 'granted');
    await untilHeard(untouched.dave, 'still here', untouched.erin);

    // The job itself, and not the sweep, which would have removed it.
    await quiet.call.eventsUntil(EventType.EVENT_TYPE_CALL_INACTIVE);
    await eventually(async () => {
      const entries = await redis.xrange(`${OLD_QUEUE}:events`, '-', '+');
      expect(entries.map(([, fields]) => fields.slice(0, 4))).toContainEqual([
        'event',
        'completed',
        'jobId',
        oldJob,
      ]);
    });

    for (const each of [call, untouched.call, active.call, quiet.call])
      expect(await reportedUnavailable(each)).toEqual([]);
    const history = await call.eventsUntil(EventType.EVENT_TYPE_CALL_RELEASED);
    expect(history.map(({ sequence }) => sequence)).toEqual(history.map((_, index) => index + 1));
    for (const { request, seen, ended } of watches) {
      expect(await ended).toMatchObject({ code: Status.UNAVAILABLE });
      const resumed = watch(newApi, { ...request, cursor: seen.cursor }).seen;
      const ofCall = () => [...seen.events, ...resumed.events].filter(({ callId }) => callId === call.callId);
      // A watch of all calls starts from when it is opened, which may be after the call's first events.
      const first = seen.events.find(({ callId }) => callId === call.callId).sequence;
      const sequences = (events: Event[]) => events.map(({ sequence, type }) => [sequence, type]);
      await eventually(() => expect(sequences(ofCall())).toEqual(sequences(history.slice(first - 1))));
    }

    await eventually(async () =>
      expect((await redis.keys(`${OLD_QUEUE}:*`)).filter((key) => !QUEUE_ITSELF.test(key))).toEqual([]),
    );
  },
  SLOW,
);
