import { EventType, ReleaseStage, Urgency } from '#api';
import { shardOf } from '#store';
import { Indicator } from '#wire';
import { keysOf, SHARDS } from '../../libs/store/src/keys.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';

const stack = useDeployment();
const newCall = (settings = {}) => TestCall.create(stack.api, settings);
const found = async (filter) =>
  (await stack.api.listCalls(filter)).calls.map(({ settings }) => settings.callId);
const entries = async (name) =>
  (await Promise.all(SHARDS.map((shard) => stack.redis.zrange(keysOf(shard)[name], 0, -1)))).flat();

const CHIEF = { mcpttId: 'sip:chief@fire.example', functionalAlias: 'sip:incident-command@fire.example' };
const EMERGENCY = Urgency.URGENCY_EMERGENCY;

it('events, talkers and the queue say who, where participant IDs are SIP tags', async () => {
  const call = await newCall();
  const chief = await call.join('9198448335', { settings: CHIEF });
  const medic = await call.join('a6c85cf', { settings: { mcpttId: 'sip:medic@ems.example', privacy: true } });
  const { audioSsrc } = await chief.take();
  medic.send('request');
  await medic.next('queuePositionInfo');
  expect(await call.get()).toMatchObject({ talkers: [CHIEF], queue: [{ mcpttId: 'sip:medic@ems.example' }] });

  const { callId } = call;
  await stack.api.revokeFloor({ callId });
  await stack.api.removeParticipant({ callId, participantId: chief.id });
  const events = await call.eventsUntil(EventType.EVENT_TYPE_PARTICIPANT_LEFT);
  const format = { codec: 'AMR-WB/16000', encrypted: false };
  expect(events.filter(({ participantId }) => participantId === chief.id)).toMatchObject([
    { ...CHIEF, type: EventType.EVENT_TYPE_PARTICIPANT_JOINED },
    {
      ...CHIEF,
      type: EventType.EVENT_TYPE_FLOOR_GRANTED,
      urgency: Urgency.URGENCY_NORMAL,
      audioSsrc,
      format,
    },
    { ...CHIEF, type: EventType.EVENT_TYPE_FLOOR_REVOKED, reason: 'operator', audioSsrc },
    { ...CHIEF, type: EventType.EVENT_TYPE_FLOOR_RELEASED, audioSsrc },
    { ...CHIEF, type: EventType.EVENT_TYPE_PARTICIPANT_LEFT },
  ]);
  expect(events.filter(({ participantId, mcpttId }) => participantId && !mcpttId)).toEqual([]);
});

describe("a user's calls", () => {
  it('are found until the last of its devices has left, and no entry outlasts a call', async () => {
    const [east, west] = [
      await newCall({ callId: 'east', groupId: 'fire' }),
      await newCall({ callId: 'west' }),
    ];
    const { mcpttId } = CHIEF;
    await east.join('handset', { settings: CHIEF });
    await east.invite('vehicle', { settings: CHIEF });
    await west.join('handset', { settings: CHIEF });
    await west.join('other', { settings: { mcpttId: `${mcpttId}.org` } });
    expect(await found({ mcpttId })).toEqual(['east', 'west']);
    expect(await found({ mcpttId, groupId: 'fire' })).toEqual(['east']);
    const first = await stack.api.listCalls({ mcpttId, pageSize: 1 });
    expect(first.totalSize).toBe(2);
    expect(await found({ mcpttId, pageToken: first.nextPageToken })).toEqual(['west']);

    for (const callId of ['east', 'west'])
      await stack.api.removeParticipant({ callId, participantId: 'handset' });
    expect(await found({ mcpttId })).toEqual(['east']);
    await stack.api.releaseCall({ callId: 'east', stage: ReleaseStage.RELEASE_STAGE_STOP_MEDIA });
    for (const callId of ['east', 'west']) await stack.api.releaseCall({ callId });
    expect([await found({ mcpttId }), await entries('users')]).toEqual([[], []]);
  });

  it.each(['sip:"]\\@x', '[', 'sip:队长@x', '__proto__', '*'])(
    'are found for %s, and no other',
    async (mcpttId) => {
      const [call, other] = [await newCall({ callId: `["${mcpttId}` }), await newCall()];
      await call.invite(mcpttId, { settings: { mcpttId } });
      await other.invite('other');
      expect(await found({ mcpttId })).toEqual([call.callId]);
    },
  );

  it('cost as many reads among many calls as among few', async () => {
    const call = await newCall();
    await call.invite('handset', { settings: CHIEF });
    const readsOf = async () => {
      const monitor = await stack.redis.monitor();
      const reads = [];
      monitor.on('monitor', (_, [command, key], source) => source !== 'lua' && reads.push([command, key]));
      await found({ mcpttId: CHIEF.mcpttId });
      await stack.redis.echo('end');
      await eventually(() => expect(reads).toContainEqual(['echo', 'end']));
      monitor.disconnect();
      return reads.filter(([, key]) => /:(users|calls|call:.*|roster:.*)$/.test(key)).length;
    };
    const amongFew = await readsOf();
    await Promise.all(Array.from({ length: 40 }, async () => (await newCall()).invite('other')));
    // One for each shard's index, and the call's roster, its place in the list and its state.
    expect([amongFew, await readsOf()]).toEqual([SHARDS.length + 3, SHARDS.length + 3]);
  });

  it('include, from its next quiet change, one that an earlier release has made or changed', async () => {
    const call = await newCall({ urgency: EMERGENCY });
    await call.invite('handset', { settings: CHIEF });
    const keys = keysOf(shardOf(call.callId));
    const state = JSON.parse(await stack.redis.hget(keys.call(call.callId), 'state'));
    await stack.redis.hset(keys.call(call.callId), 'state', JSON.stringify({ ...state, indexed: undefined }));
    await stack.redis.del(keys.users, keys.urgent);
    expect(await found({ mcpttId: CHIEF.mcpttId })).toEqual([]);

    // A joiner is told how the floor stands, and that does not wait for the index.
    await call.join('joiner');
    expect(await found({ mcpttId: CHIEF.mcpttId })).toEqual([]);
    await call.invite('other');
    expect(await found({ mcpttId: CHIEF.mcpttId, urgentOnly: true })).toEqual([call.callId]);
  });
});

it('a large call is searched by any words of an ID or an alias, a page at a time', async () => {
  const { callId } = await newCall();
  const add = (number) =>
    stack.api.addParticipant({
      callId,
      settings: {
        participantId: `tag-${1000 + number}`,
        mcpttId: `sip:unit-${number}@fire.example`,
        functionalAlias: number % 100 === 0 ? `sip:Zugführer-${number}@fire.example` : '',
      },
    });
  for (let from = 0; from < 300; from += 50)
    await Promise.all(Array.from({ length: 50 }, (_, at) => add(from + at)));
  const search = async (request) => {
    const { participants, totalSize, nextPageToken } = await stack.api.listParticipants({
      callId,
      ...request,
    });
    return { ids: participants.map(({ settings }) => settings.participantId), totalSize, nextPageToken };
  };

  const first = await search({ search: ' ZUGFU\u0308HRER fire ', pageSize: 2 });
  expect(first).toMatchObject({ ids: ['tag-1000', 'tag-1100'], totalSize: 3 });
  expect((await search({ search: 'zugführer', pageToken: first.nextPageToken })).ids).toEqual(['tag-1200']);
  expect((await search({ search: 'unit-299@' })).ids).toEqual(['tag-1299']);
  expect((await search({ search: '.*' })).totalSize).toBe(0);
  expect((await search({ pageSize: 1 })).totalSize).toBe(300);
});

describe('urgent calls', () => {
  const gauge = (count) =>
    eventually(async () =>
      expect(await (await stack.deployment.workers[0].get('/metrics')).text()).toMatch(
        new RegExp(`^floorkeeper_urgent_calls ${count}$`, 'm'),
      ),
    );

  it('are listed and counted while the call, a talker or a waiting request is urgent', async () => {
    const [raised, pressed] = [await newCall({ callId: 'raised' }), await newCall({ callId: 'pressed' })];
    await newCall({ callId: 'routine' });
    const erin = await pressed.join('erin', { settings: { urgency: EMERGENCY } });
    await pressed.join('bob');
    expect(await found({ urgentOnly: true })).toEqual([]);

    await stack.api.updateCall({ callId: raised.callId, urgency: Urgency.URGENCY_IMMINENT_PERIL });
    await erin.take({ indicator: Indicator.emergency });
    expect((await stack.api.listCalls({ urgentOnly: true })).calls).toMatchObject([
      { settings: { callId: 'pressed', urgency: Urgency.URGENCY_NORMAL }, urgency: EMERGENCY },
      { settings: { callId: 'raised' }, urgency: Urgency.URGENCY_IMMINENT_PERIL },
    ]);
    await gauge(2);

    erin.send('release');
    await erin.next('idle');
    expect(await found({ urgentOnly: true })).toEqual(['raised']);
    await stack.api.releaseCall({ callId: 'raised' });
    await gauge(0);
    expect(await entries('urgent')).toEqual([]);
  });

  it('do not include one that an earlier release has ended, or whose group is regrouped', async () => {
    const call = await newCall({ urgency: EMERGENCY, groupId: 'merged' });
    await call.invite('erin');
    await stack.redis.zadd(keysOf(shardOf('ended')).urgent, 0, 'ended');
    await gauge(1);
    await stack.api.regroupGroup({ groupId: 'merged' });
    await gauge(0);
    expect(await stack.api.listCalls({ urgentOnly: true })).toMatchObject({ calls: [], totalSize: 0 });
  });

  it('do not include one whose urgency an earlier release has cleared', async () => {
    const { callId } = await newCall();
    await stack.redis.zadd(keysOf(shardOf(callId)).urgent, 0, callId);
    expect(await found({ urgentOnly: true })).toEqual([]);
  });
});
