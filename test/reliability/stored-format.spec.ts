// Each fixture is a busy call as a released format stored it. To record the current format's:
//   FLOOR_RECORD_FIXTURE=1 npm test -- test/reliability/stored-format && npm run format
import { randomInt } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { Redis } from 'ioredis';
import { Call, EventType, FloorMode, Participant, ReleaseStage } from '#api';
import { Deployment } from '#local';
import { packagePath } from '#settings';
import { FORMAT_VERSION } from '#store';
import { decodeDatagram, SrtcpContext } from '#wire';
import { eventually } from '../support/eventually.js';
import { leftoverKeys } from '../support/leftovers.js';
import { Terminal } from '../support/terminal.js';
import { TestCall } from '../support/test-call.js';
import { commandsOf, shiftTimes } from './testing/snapshot.js';
import { floorOfCall, SLOW, untilHeard, untilPortsInUse } from './testing/steps.js';

const callId = 'busy';
const RECORDED_ADDRESS = '127.0.0.77';
const KEYS = { masterKey: Buffer.alloc(16, 1), masterSalt: Buffer.alloc(12, 2), mki: Buffer.alloc(4, 3) };
const pathOf = (format) => packagePath('test/reliability/fixtures', `format-${format}.json`);

async function withDeployment(address: string, relays: number, work) {
  const env = { FLOOR_RELAY_BIND: address, FLOOR_RELAY_PORTS: '20000-20099' };
  const deployment = await Deployment.start({ relays, env });
  const redis = new Redis({ host: '127.0.0.1', port: deployment.redisPort, protocol: 2 });
  try {
    await work(deployment, deployment.client(), redis);
  } finally {
    redis.disconnect();
    await deployment.stop();
  }
}

/** What the API says of the call, without the times. */
async function viewOf(api) {
  const { call } = await api.getCall({ callId });
  const { participants } = await api.listParticipants({ callId });
  const view = { call: Call.toJSON(call), participants: participants.map(Participant.toJSON) };
  return JSON.parse(JSON.stringify(view, (name, value) => (name.endsWith('At') ? undefined : value)));
}

/** A recorded view, with the names, urgencies and format that the API has gained since. */
function withNames({ call, participants }) {
  const urgency = 'URGENCY_NORMAL';
  const named = (request) => {
    const { settings } = participants.find((one) => one.settings.participantId === request.participantId);
    return { mcpttId: settings.mcpttId, functionalAlias: settings.functionalAlias, urgency, ...request };
  };
  const [talkers, queue] = [call.talkers.map(named), call.queue.map(named)];
  return { call: { urgency, format: { codec: 'AMR-WB/16000' }, ...call, talkers, queue }, participants };
}

async function record(_, api, redis) {
  const policy = { mode: FloorMode.FLOOR_MODE_MULTI_TALKER };
  // A call is stored in the oldest format that can hold it, so this one has to need the newest.
  const call = await TestCall.create(api, { callId, groupId: 'fire', policy, audioFormat: 'AMR-WB/16000' });
  const join = (id, options = {}) => call.join(id, { address: RECORDED_ADDRESS, ...options });
  const alice = await join('alice', { settings: { functionalAlias: 'sip:engine-1@example.org' } });
  const [bob, carol] = [await join('bob'), await join('carol', { payloadType: 100 })];
  const dave = await join('dave', { settings: { dispatcher: true, privacy: true } });
  const sealed = await join('sealed', { request: { floorKeys: KEYS } });
  const declared = await join('natted');
  const natted = await call.terminal('natted', RECORDED_ADDRESS);
  natted.connect(declared.serverSdp);
  natted.sendRaw('rtp', Buffer.from([0x80, 20, ...Buffer.alloc(10)]));
  const invited = await call.invite('invited', { address: RECORDED_ADDRESS });
  await join('stopped');
  await api.removeParticipant({
    callId,
    participantId: 'stopped',
    stage: ReleaseStage.RELEASE_STAGE_STOP_MEDIA,
  });

  await alice.take({ priority: 5 });
  await bob.take();
  await untilHeard(alice, 'hello', natted);
  for (const [priority, terminal] of [dave, carol].entries()) {
    terminal.send('request', { priority });
    await terminal.next('queuePositionInfo');
  }
  await call.settle();

  const terminals = [alice, bob, carol, dave, sealed, natted, invited].map(({ id, sockets, serverSdp }) => ({
    id,
    ports: Object.values(sockets).map((socket) => socket.address().port),
    serverSdp,
  }));
  const fixture = {
    recordedAt: Date.now(),
    view: await viewOf(api),
    terminals,
    commands: await commandsOf(redis),
  };
  writeFileSync(pathOf(FORMAT_VERSION), JSON.stringify(fixture));
  await call.dispose();
}

beforeAll(async () => {
  if (process.env.FLOOR_RECORD_FIXTURE) await withDeployment(RECORDED_ADDRESS, 1, record);
}, SLOW);

it.each(Array.from({ length: FORMAT_VERSION }, (_, index) => index + 1))(
  'a busy call stored in format %d opens whole, and goes on',
  async (format) => {
    // An address of its own frees the recorded ports. The call is put in the future, so that no timer ends a turn.
    const address = `127.77.${randomInt(256)}.${randomInt(1, 255)}`;
    const text = readFileSync(pathOf(format), 'utf8').replaceAll(RECORDED_ADDRESS, address);
    const fixture = JSON.parse(shiftTimes(text, Date.now() + SLOW - JSON.parse(text).recordedAt));
    const terminals = await Promise.all(
      fixture.terminals.map(({ id, ports }) => Terminal.open(id, address, ports)),
    );
    terminals.forEach((terminal, index) => terminal.connect(fixture.terminals[index].serverSdp));
    const [alice, bob, carol, dave, sealed, natted, invited] = terminals;
    carol.payloadType = 100;

    await withDeployment(address, 0, async (deployment, api, redis) => {
      for (const [command, ...args] of fixture.commands) await redis.call(command, ...args);
      expect(await redis.hget((await redis.keys(`floor:*:call:${callId}`))[0], 'format')).toBe(
        String(format),
      );
      expect(await viewOf(api)).toEqual(withNames(fixture.view));
      expect((await api.listCalls({ groupId: 'fire' })).totalSize).toBe(1);
      const call = { get: async () => (await api.getCall({ callId })).call };
      expect(await floorOfCall(call)).toEqual({ talkers: ['alice', 'bob'], queue: ['carol', 'dave'] });

      await deployment.startRelay(0);
      await untilPortsInUse(deployment, 8 * 3);
      await untilHeard(alice, 'from alice', bob, carol, dave, sealed, natted);
      await untilHeard(bob, 'from bob', alice);
      expect(carol.received.rtp[0][1]).toBe(100);
      expect(invited.heard).toEqual([]);
      await eventually(() => {
        const { packet } = new SrtcpContext(KEYS).unprotect(sealed.received.floor[0]);
        expect(decodeDatagram(packet).messages[0].type).toBe('taken');
      });

      await api.updateParticipant({ callId, participantId: 'invited', sdpAnswer: invited.sdp() });
      // A member may hold and resume, and be asked for its answer again.
      for (const change of [
        { sdpOffer: bob.sdp({ audio: ['inactive'] }) },
        { wantOffer: true },
        { sdpAnswer: bob.sdp() },
      ])
        await api.updateParticipant({ callId, participantId: 'bob', ...change });
      alice.send('release');
      await carol.next('granted');
      await untilHeard(carol, 'from carol', alice, bob, invited);

      expect((await api.listCalls({ mcpttId: natted.mcpttId })).totalSize).toBe(1);

      // Neither the participant nor the call has a stamp.
      const publish = (event) => redis.xadd('floor:signalling', '*', 'event', JSON.stringify(event));
      await publish({ participantReleased: { callId, participantId: 'dave' } });
      await eventually(async () => expect((await floorOfCall(call)).queue).toEqual([]));
      await publish({ callReleased: { callId } });
      let sequence = 0;
      for await (const { event } of api.watchEvents({ callId })) {
        expect(event.sequence).toBe(++sequence);
        if (event.type === EventType.EVENT_TYPE_CALL_RELEASED) break;
      }
      await eventually(async () =>
        expect((await leftoverKeys(redis)).filter((key) => !key.startsWith('floor:srtcp:'))).toEqual([]),
      );
    }).finally(() => terminals.forEach((terminal) => terminal.close()));
  },
  SLOW,
);
