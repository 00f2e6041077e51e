import { Urgency } from '#api';
import { Indicator } from '#wire';
import { useDeployment } from '../support/deployment.js';
import { TestCall } from '../support/test-call.js';
import { ask, follow } from './testing/http.js';
import { createCalls } from './testing/many-calls.js';

const stack = useDeployment({ env: { FLOOR_PLAYGROUND: 'true' } });
const worker = () => stack.deployment.workers[0];
const pathOf = (name, query) => `/api/${name}?${new URLSearchParams(query)}`;
const read = async (name, query = {}) => (await ask(worker(), pathOf(name, query))).json;
const act = (name, body) => ask(worker(), `/api/${name}`, { body });

describe('a call', () => {
  const callId = '<b>/?a=1&b=%2F #+ 火';

  it('shows its talker, queue and participants, and takes a revoke and a release', async () => {
    const call = await TestCall.create(stack.api, { callId });
    const [alice, bob] = await call.joinAll('alice', 'bob');
    await alice.take({ priority: 5 });
    bob.send('request', { priority: 3 });
    await bob.next('queuePositionInfo');
    expect(await read('call', { callId })).toMatchObject({
      callId,
      state: 'taken',
      talkers: [{ participantId: 'alice', name: alice.mcpttId, priority: 5 }],
      queue: [{ participantId: 'bob', name: bob.mcpttId, priority: 3 }],
    });
    expect((await read('participants', { callId })).participants).toMatchObject([
      { participantId: 'alice', relayId: 'relay-0' },
      { participantId: 'bob' },
    ]);

    expect((await act('revoke', { callId, participantId: 'alice' })).status).toBe(200);
    expect((await alice.next('revoke')).rejectCause.cause).toBe(7);
    expect((await act('release', { callId })).status).toBe(200);
    expect(await read('call', { callId })).toMatchObject({ code: 'NOT_FOUND' });
  });

  it('streams its events in words, and resumes from a cursor', async () => {
    const call = await TestCall.create(stack.api, { policy: { queueCapacity: 0 } });
    const [alice, bob] = await call.joinAll('alice', 'bob');
    await alice.take();
    const first = await follow(worker(), pathOf('events', { callId: call.callId }));
    const { cursor } = await first.line(({ event }) => event?.kind === 'granted');
    first.close();

    bob.send('request');
    await bob.next('deny');
    const second = await follow(worker(), pathOf('events', { callId: call.callId, cursor }));
    expect((await second.line(({ event }) => event)).event).toMatchObject({
      participantId: 'bob',
      text: 'was denied: another client has permission (cause 1)',
    });
  });
});

it('clears no urgent request that the operator was not asked about, and says so', async () => {
  const call = await TestCall.create(stack.api, { urgency: Urgency.URGENCY_EMERGENCY });
  await call.join('alice');
  const erin = await call.join('erin', { settings: { urgency: Urgency.URGENCY_EMERGENCY } });
  await erin.take({ indicator: Indicator.emergency });
  const { callId } = call;
  expect(await act('clear-emergency', { callId, participantIds: ['gone'] })).toMatchObject({
    status: 409,
    json: { error: expect.stringContaining('stays urgent for the request of "sip:erin@example.org"') },
  });
  expect(await read('urgent')).toMatchObject({
    total: 1,
    calls: [{ urgency: 'emergency', ownUrgency: 'normal' }],
  });
});

describe('bad requests', () => {
  const json = { 'content-type': 'application/json' };
  it.each([
    ['/api/call', undefined, 400, 'call_id is required'],
    ['/api/events', undefined, 400, 'callId is required'],
    ['/api/calls?page=x', undefined, 400, 'page_token'],
    ['/api/release?callId=a', undefined, 404, 'no such method and path'],
    ['/%2e%2e%2fpackage.json', undefined, 404, 'Not found'],
    ['/api/release', '{"callId":', 400, 'not JSON'],
    ['/api/release', 'null', 400, 'body: '],
    ['/api/release', '{"callId":7}', 400, 'callId: '],
    ['/api/revoke', '{"callId":"a","participantId":""}', 400, 'participantId: '],
    ['/api/cancel-queued', '{"callId":"a"}', 400, 'participantIds: '],
    ['/api/raise-emergency', '{"callId":"a"}', 404, 'There is no call'],
    ['/api/clear-emergency', '{"callId":"a","participantIds":["b"]}', 404, 'There is no call'],
    ['/api/regroup', '{"groupId":""}', 400, 'groupId: '],
    ['/api/cancel-regroup', '{"groupId":"typo"}', 404, 'is not regrouped'],
    ['/api/drain', '{"relayId":"typo"}', 404, 'There is no relay'],
    ['/api/playground', '{"mode":"toString"}', 400, 'mode: '],
    ['/api/playground/button', '{"callId":"a","radio":"Alice","held":true}', 404, 'no radio'],
    ['/api/release', ' '.repeat(16_385), 413, '16384 octets'],
    ['/', ' '.repeat(16_385), 413, '16384 octets'],
  ])('refuses %s (%#)', async (path, body, status, cause) => {
    expect(await ask(worker(), path, { body, headers: json })).toMatchObject({
      status,
      body: expect.stringContaining(cause),
    });
  });

  it('refuses an ID in a legacy code page, rather than read it as another', async () => {
    const body = Buffer.from('{"callId":"café"}', 'latin1');
    expect((await ask(worker(), '/api/release', { body, headers: json })).json.error).toBe(
      'The body is not UTF-8',
    );
  });

  it('lets no answer be cached', async () => {
    for (const path of ['/', '/main.js', '/api/calls', '/nowhere'])
      expect([path, (await ask(worker(), path)).headers['cache-control']]).toEqual([path, 'no-store']);
  });

  it('reads JSON that has a byte-order mark', async () => {
    expect(
      (await ask(worker(), '/api/release', { body: '\ufeff{"callId":"a"}\r\n', headers: json })).status,
    ).toBe(200);
  });
});

describe('search', () => {
  let ids: string[];
  beforeAll(async () => (ids = await createCalls(stack.api, 2100)), 60_000);

  async function search(text: string) {
    const pages = [];
    do pages.push(await read('calls', { search: text, page: pages.at(-1)?.nextPage ?? '' }));
    while (pages.at(-1).nextPage);
    expect(Math.max(...pages.map(({ calls }) => calls.length))).toBeLessThanOrEqual(50);
    return { requests: pages.length, found: pages.flatMap(({ calls }) => calls.map(({ callId }) => callId)) };
  }

  it('reads only one page when there is nothing to look for', async () => {
    const { calls, searched, total } = await read('calls');
    expect([calls.map(({ callId }) => callId), searched, total]).toEqual([ids.slice(0, 50), 50, 2100]);
  });

  it('finds the last call, with a limit on the work of each request', async () => {
    expect(await search(' L-2099 ')).toEqual({ requests: 2, found: ['call-2099'] });
  });

  it('gives a call that is named in full at once, and only once', async () => {
    expect((await read('calls', { search: 'call-2099' })).calls).toMatchObject([{ callId: 'call-2099' }]);
    expect((await search('call-0007')).found).toEqual(['call-0007']);
  });

  it("finds a user's calls without reading the others, and takes any text for a search", async () => {
    const settings = { participantId: '9198448335', mcpttId: 'sip:medic-2@example.org' };
    for (const callId of ['call-0300', 'call-2098']) await stack.api.addParticipant({ callId, settings });
    expect(await read('calls', { search: ` ${settings.mcpttId} ` })).toMatchObject({
      calls: [{ callId: 'call-0300' }, { callId: 'call-2098' }],
      ofUser: true,
      searched: 2,
      nextPage: '',
    });
    expect((await read('calls', { search: '火'.repeat(255) })).calls).toEqual([]);
  });

  it('leads with emergencies, then imminent peril, and gives neither again on a later page', async () => {
    const urgencies = { 'call-1007': Urgency.URGENCY_IMMINENT_PERIL, 'call-1997': Urgency.URGENCY_EMERGENCY };
    for (const [callId, urgency] of Object.entries(urgencies))
      await stack.api.updateCall({ callId, urgency });
    const { calls, nextPage } = await read('calls', { search: 'team-7 call-1' });
    const rest = await read('calls', { search: 'team-7 call-1', page: nextPage });
    expect([...calls, ...rest.calls].map(({ callId }) => callId)).toEqual([
      'call-1997',
      'call-1007',
      ...ids.filter((id) => /-1..7$/.test(id) && !urgencies[id]),
    ]);
    for (const callId of Object.keys(urgencies)) await stack.api.updateCall({ callId });
  });

  it('pages through matches of several words without a gap or a repeat', async () => {
    expect((await search('team-7 call-1')).found).toEqual(ids.filter((id) => /-1..7$/.test(id)));
  });
});

it('releases its playground calls when the worker stops', async () => {
  const { line } = await follow(worker(), '/api/playground', { body: { mode: 'dual-floor' } });
  const { callId } = await line(({ kind }) => kind === 'radios');
  expect(await stack.redis.keys(`*:call:${callId}`)).toHaveLength(1);
  expect(await worker().stop()).toBe(0);
  expect(await stack.redis.keys(`*:call:${callId}`)).toEqual([]);
});
