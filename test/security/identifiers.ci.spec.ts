import { EventType, FloorMode, FloorState, milliseconds, Status } from '#api';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { leftoverKeys } from '../support/leftovers.js';
import { TestCall } from '../support/test-call.js';

const ODD_RELAY = 'r{1}:"*"\r\na=x\u2028\u0085\u001b[2J🚒';
const RELAYS = ['__proto__', ODD_RELAY];
const stack = useDeployment({
  relays: 2,
  env: { FLOOR_LOG_LEVEL: 'debug', FLOOR_REGROUP_LINGER: '0' },
  relayEnv: (index) => ({ FLOOR_RELAY_ID: RELAYS[index] }),
});

/** Whole, whereas a child keeps only the end of its output. */
const logs = [];
beforeAll(() => {
  const { workers, relays } = stack.deployment;
  for (const [index, child] of [workers[0], relays[1]].entries()) {
    logs[index] = child.output;
    child.process.stdout.on('data', (text) => (logs[index] += text));
  }
});

/** Some differ only in what a careless reader would fold, trim or split at. */
const IDS = [
  ...['__proto__', 'constructor', 'meta', '0', '*', '+', '(a'],
  ...['a', 'A', 'a ', 'a\0', '\ufeffa', 'a:b', 'a}:call:{b', '{}', '{10}', '"\'\\%s'],
  ...['a\r\nm=audio 9 RTP/AVP 0', 'a\n{"level":"error"}', 'a\u2028b'],
  ...['\u00e9', 'e\u0301', '\uffff', '🚒', `${'消'.repeat(84)}abc`],
];
const sorted = (ids) => [...ids].sort();

async function pages(list, idsOf) {
  const ids = [];
  let pageToken = '';
  do {
    const page = await list({ pageSize: 2, pageToken });
    ids.push(...idsOf(page));
    pageToken = page.nextPageToken;
  } while (pageToken);
  return sorted(ids);
}

async function publish(event) {
  await stack.redis.xadd('floor:signalling', '*', 'event', event);
}
const expectGone = (call) =>
  eventually(() => expect(call.get()).rejects.toMatchObject({ code: Status.NOT_FOUND }));

describe('IDs with any Unicode', () => {
  it('keep calls and groups apart, in lists, timers, events and regroups', async () => {
    const { api, redis } = stack;
    const policy = { timers: { t4Inactivity: milliseconds(300) } };
    const calls = await Promise.all(
      IDS.map((id) => TestCall.create(api, { callId: id, groupId: id, policy })),
    );
    await Promise.all(calls.map((call) => call.joinAll('alice', 'bob')));
    expect(await pages(api.listCalls, (page) => page.calls.map((call) => call.settings.callId))).toEqual(
      sorted(IDS),
    );
    // Redis Cluster hashes what is in the first braces.
    const named = (await redis.keys('*')).flatMap((key) => /^floor:\{\d+\}:call:(.*)$/s.exec(key)?.[1] ?? []);
    expect(sorted(named)).toEqual(sorted(IDS));

    for (const call of calls) {
      const id = call.callId;
      expect((await api.listCalls({ groupId: id })).calls).toMatchObject([
        { settings: { callId: id, groupId: id } },
      ]);
      const events = await call.eventsUntil(EventType.EVENT_TYPE_CALL_INACTIVE);
      expect(events.filter(({ callId, groupId }) => callId !== id || groupId !== id)).toEqual([]);
      await api.regroupGroup({ groupId: id });
      await expect(call.get()).rejects.toMatchObject({ code: Status.NOT_FOUND });
      const again = api.createCall({ settings: { callId: 'again', groupId: id } });
      await expect(again).rejects.toMatchObject({ code: Status.FAILED_PRECONDITION });
      await api.cancelRegroup({ groupId: id });
    }
    await eventually(async () =>
      expect((await leftoverKeys(redis)).filter((key) => /:(call|roster|group|relay):/.test(key))).toEqual(
        [],
      ),
    );
  }, 60_000);

  it('keep participants, aliases and relays apart, and add no line to SDP', async () => {
    const { api } = stack;
    const call = await TestCall.create(api, { callId: '__proto__' });
    const listener = await call.join('listener');
    const terminals = [];
    for (const [index, id] of IDS.entries()) {
      const settings = { mcpttId: id, functionalAlias: id };
      terminals.push(await call.join(id, { settings, request: { relayId: RELAYS[index % 2] } }));
    }
    const list = (page) => api.listParticipants({ callId: call.callId, ...page });
    expect(await pages(list, (page) => page.participants.map((one) => one.settings.participantId))).toEqual(
      sorted([...IDS, 'listener']),
    );
    expect(sorted((await api.listRelays({})).relays.map(({ relayId }) => relayId))).toEqual(sorted(RELAYS));

    for (const terminal of terminals) {
      const { id, serverSdp } = terminal;
      expect(serverSdp.split(/[\r\n]/)).toHaveLength(listener.serverSdp.split(/[\r\n]/).length);
      listener.clear();
      await terminal.take();
      await listener.next('taken');
      // Fields 4 and 17, octet for octet.
      for (const field of [4, 17]) {
        const written = Buffer.concat([Buffer.of(field, Buffer.byteLength(id)), Buffer.from(id)]);
        expect(listener.received.floor.some((packet) => packet.includes(written))).toBe(true);
      }
      terminal.say(id);
      await eventually(() => expect(listener.heard).toEqual([id]));
      expect((await call.get()).talkers).toMatchObject([{ participantId: id }]);
      await api.removeParticipant({ callId: call.callId, participantId: id });
    }
    expect((await call.get()).participantCount).toBe(1);
  }, 60_000);

  it('of the greatest length can talk together', async () => {
    const call = await TestCall.create(stack.api, { policy: { mode: FloorMode.FLOOR_MODE_MULTI_TALKER } });
    const listener = await call.join('listener');
    for (const letter of 'ab') {
      const id = letter.repeat(255);
      const talker = await call.join(id, { settings: { mcpttId: id, functionalAlias: id } });
      await talker.take();
      expect((await listener.next('taken')).grantedParty).toBe(id);
    }
  });

  it('add no line to an error or to a log', async () => {
    for (const callId of IDS) {
      const { details } = await stack.api.getCall({ callId }).catch((error) => error);
      expect(details).not.toMatch(/[\p{Cc}\u2028]/u);
      expect(JSON.parse(details.replace('There is no call ', ''))).toBe(callId);
    }
    expect(logs).toHaveLength(2);
    for (const output of logs) {
      expect(output.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u2028]/u);
      const lines = output.split('\n').slice(0, -1);
      expect(lines.map((line) => JSON.parse(line).relay_id)).toContain(ODD_RELAY);
    }
  });
});

describe('bus events as people write them', () => {
  it.each([
    ['camel case', (id) => `{"callReleased":{"callId":${id}}}`],
    ['snake case', (id) => `{"call_released":{"call_id":${id},"stage":"RELEASE_STAGE_FREE_RESOURCES"}}`],
    ['both, and a number for the enum', (id) => `{"call_released":{"callId":${id},"stage":2}}`],
    ['that number as text', (id) => `{"callReleased":{"callId":${id},"stage":"2"}}`],
    ['unknown fields', (id) => `{"@type":"x","__proto__":{},"callReleased":{"callId":${id},"by":[{}]}}`],
    [
      'null for what is unset',
      (id) => `{"groupRegrouped":null,"callReleased":{"callId":${id},"stage":null}}`,
    ],
    ['a byte-order mark and CRLF', (id) => `\ufeff{\r\n  "callReleased": { "callId": ${id} }\r\n}\r\n`],
    ['a regroup in snake case', (id) => `{"group_regrouped":{"group_id":${id}}}`],
  ])('%s', async (name, write) => {
    const id = `${name}: "{call_id}"\n🚒`;
    const call = await TestCall.create(stack.api, { callId: id, groupId: id });
    await publish(write(JSON.stringify(id)));
    await expectGone(call);
  });

  it('one that could be misread is set aside with the cause, and releases nothing', async () => {
    const call = await TestCall.create(stack.api, { callId: '\ufffd' });
    const cases = [
      ['{"callReleased":{"callId":"\\ud800"}}', 'call_id is not valid Unicode'],
      ['{"callReleased":{"callId":"\ufffd","stage":"STOP"}}', 'event.callReleased.stage'],
      ['{"callReleased":{"callId":"other","call_id":"\ufffd"}}', 'callId is there in both spellings'],
      [Buffer.from('{"callReleased":{"callId":"\xe9"}}', 'latin1'), 'not JSON in UTF-8'],
    ];
    for (const [event] of cases) await publish(event);
    await eventually(async () => {
      const dead = await stack.redis.xrange('floor:signalling:dead', '-', '+');
      for (const [, cause] of cases) expect(dead.flat(2).join()).toContain(cause);
    });
    expect((await call.get()).state).not.toBe(FloorState.FLOOR_STATE_RELEASING);
  });
});
