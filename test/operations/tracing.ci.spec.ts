import { randomBytes } from 'node:crypto';
import { milliseconds } from '#api';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { OtlpReceiver } from './testing/otlp-receiver.js';

const otlp = new OtlpReceiver();
const named = (id: string) => ({ OTEL_RESOURCE_ATTRIBUTES: `service.instance.id=${id}` });
const stack = useDeployment(async () => ({
  relays: 2,
  env: {
    OTEL_EXPORTER_OTLP_ENDPOINT: await otlp.listen(),
    OTEL_BSP_SCHEDULE_DELAY: '20',
    // Set for the whole cluster by some operators. It must not break the trace.
    OTEL_PROPAGATORS: 'b3',
    FLOOR_LOG_LEVEL: 'debug',
  },
  workerEnv: () => named('worker'),
  relayEnv: (index) => named(`relay-${index}`),
}));
afterAll(() => otlp.close());

/** The span of an application server. */
function remoteSpan(flags = '01') {
  const [traceId, spanId] = [16, 8].map((size) => randomBytes(size).toString('hex'));
  return { traceId, spanId, traceparent: `00-${traceId}-${spanId}-${flags}` };
}

const firstSpan = (callId: string, name: string) =>
  eventually(() => {
    const [span] = otlp.ofCall(callId, name);
    expect(span).toBeDefined();
    return span;
  });

const commitOf = (callId: string, event: string) =>
  eventually(() => {
    const commit = otlp
      .ofCall(callId, 'redis commit')
      .find(
        ({ attributes }) =>
          attributes['floor.outcome'] === 'committed' && attributes['floor.events'].includes(event),
      );
    expect(commit).toBeDefined();
    return commit;
  });

/** Under load a commit can be fenced and made again, which repeats lines. */
const expectTree = (root, lines: string[]) =>
  eventually(() => expect([...new Set(otlp.treeUnder(root))]).toEqual(lines));

const transaction = (...relays: string[]) => [
  '  arbitrate @worker',
  '  redis commit @worker',
  ...relays.map((relay) => `    apply directive @${relay}`),
  '  redis lock and load @worker',
];

async function callOnTwoRelays(settings = {}) {
  const call = await TestCall.create(stack.api, settings);
  const alice = await call.join('alice', { request: { relayId: 'relay-0' } });
  const bob = await call.join('bob', { request: { relayId: 'relay-1' } });
  await call.clear();
  return { call, alice, bob };
}

describe('a button press', () => {
  it('is one trace: relay, worker, lock, commit, and the directive back on every relay', async () => {
    const { call, alice } = await callOnTwoRelays();
    await alice.take();

    const press = await firstSpan(call.callId, 'Floor Request');
    expect(press).toMatchObject({
      parentId: '',
      failed: false,
      resource: { 'service.name': 'floorkeeper-relay', 'service.instance.id': 'relay-0' },
    });
    await expectTree(press, ['floor input @worker', ...transaction('relay-0', 'relay-1')]);
    expect(await commitOf(call.callId, 'granted')).toMatchObject({
      traceId: press.traceId,
      resource: { 'service.name': 'floorkeeper-worker' },
    });
  });

  it('is logged as JSON with its call and the span that committed it', async () => {
    const { call, alice } = await callOnTwoRelays();
    await alice.take();
    const { traceId, spanId } = await commitOf(call.callId, 'granted');

    await eventually(() => {
      const lines = stack.deployment.workers[0].output.trim().split('\n');
      expect(lines.map((line) => JSON.parse(line))).toContainEqual(
        expect.objectContaining({
          role: 'worker',
          type: 'granted',
          call_id: call.callId,
          trace_id: traceId,
          span_id: spanId,
        }),
      );
    });
  });

  it('is followed by no span for its voice', async () => {
    const { call, alice, bob } = await callOnTwoRelays();
    const { audioSsrc } = await alice.take();
    for (let packet = 0; packet < 100; packet++) alice.say('word', audioSsrc);
    await eventually(() => expect(bob.heard).toHaveLength(100));
    alice.send('release');
    const release = await firstSpan(call.callId, 'Floor Release');
    await expectTree(release, ['floor input @worker', ...transaction('relay-0', 'relay-1')]);

    const roots = otlp.ofCall(call.callId).filter(({ parentId }) => parentId === '');
    const others = roots.map(({ name }) => name).filter((name) => !/^(floorcontrol|timer)/.test(name));
    expect(others).toEqual(['Floor Request', 'Floor Release']);
    expect(otlp.ofCall(call.callId).length).toBeLessThan(100);
    expect(otlp.spans.filter(({ attributes }) => attributes['floor.call_id'] === undefined)).toEqual([]);
  });
});

describe("an application server's trace", () => {
  const rpc = (method: string) => `floorcontrol.v1.FloorControlService/${method}`;

  it('is continued over gRPC', async () => {
    const { call } = await callOnTwoRelays();
    const server = remoteSpan();
    await stack.api.requestFloor({ callId: call.callId, participantId: 'bob' }, server);
    await expectTree(server, [`${rpc('RequestFloor')} @worker`, ...transaction('relay-0', 'relay-1')]);
  });

  it('is continued over the bus', async () => {
    const { call } = await callOnTwoRelays();
    const server = remoteSpan();
    const event = { callReleased: { callId: call.callId }, traceparent: server.traceparent };
    await stack.redis.xadd('floor:signalling', '*', 'event', JSON.stringify(event));
    await expectTree(server, ['signalling event @worker', ...transaction('relay-0', 'relay-1')]);
  });

  it.each([
    ['gRPC', rpc('ReleaseCall'), (callId, context) => stack.api.releaseCall({ callId }, context)],
    [
      'the bus',
      'signalling event',
      (callId, { traceparent, tracestate }) =>
        stack.redis.xadd(
          'floor:signalling',
          '*',
          'event',
          JSON.stringify({ callReleased: { callId }, traceparent, tracestate }),
        ),
    ],
  ])("keeps its tracestate over %s, in each of the worker's spans", async (_, first, release) => {
    const call = await TestCall.create(stack.api);
    const server = { ...remoteSpan(), tracestate: 'ot=th:8,acme=a1' };
    await release(call.callId, server);
    await expectTree(server, [`${first} @worker`, ...transaction()]);
    const states = otlp.spans
      .filter(({ traceId }) => traceId === server.traceId)
      .map((span) => span.traceState);
    expect([...new Set(states)]).toEqual([server.tracestate]);
  });

  it('is continued without a tracestate that is malformed', async () => {
    const server = { ...remoteSpan(), tracestate: 'NOT A LIST' };
    await stack.api.getCall({ callId: 'bad-state' }, server).catch(() => undefined);
    expect(await firstSpan('bad-state', rpc('GetCall'))).toMatchObject({
      parentId: server.spanId,
      traceState: '',
    });
  });

  it('stays out if it is not sampled, is replaced if it is malformed, and shows a refusal', async () => {
    await stack.api.getCall({ callId: 'unsampled' }, remoteSpan('00')).catch(() => undefined);
    await stack.api.getCall({ callId: 'malformed' }, { traceparent: '00-nonsense' }).catch(() => undefined);

    expect(await firstSpan('malformed', rpc('GetCall'))).toMatchObject({ parentId: '', failed: true });
    expect(otlp.ofCall('unsampled')).toEqual([]);
  });
});

describe('a timer job', () => {
  it('starts a trace that links to the commit that set it', async () => {
    const { call, alice } = await callOnTwoRelays({
      policy: { timers: { t1EndOfMedia: milliseconds(300) } },
    });
    await alice.take();
    await alice.next('idle');

    const grant = await commitOf(call.callId, 'granted');
    // The sweep takes a deadline that a stall has left 250 ms overdue.
    const swept = await stack.deployment.workers[0].metric('floorkeeper_swept_timers_total');
    const names = swept > 0 ? ['timer job', 'timer sweep'] : ['timer job'];
    await eventually(() =>
      expect(names.flatMap((name) => otlp.ofCall(call.callId, name))).toContainEqual(
        expect.objectContaining({
          parentId: '',
          links: [grant.spanId],
          traceId: expect.not.stringContaining(grant.traceId),
        }),
      ),
    );
  });
});

it('exports traces only, and no command line', () => {
  expect([...otlp.paths]).toEqual(['/v1/traces']);
  const keys = otlp.spans.flatMap(({ resource }) => Object.keys(resource));
  expect(keys.filter((key) => key.startsWith('process.'))).toEqual([]);
});
