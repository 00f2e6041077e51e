import { randomBytes } from 'node:crypto';
import { DualFloorListening, FloorMode, ReleaseStage, Status, toMilliseconds } from '#api';
import { PortClaims } from '#local';
import { encodeRtcpReport, encodeRtp } from '#wire';
import { amrFrame, amrPayload } from '../../libs/wire/src/testing/amr-packets.js';
import { FLOOR_BEARERS, forward, mapToBearer } from '../console/testing/participating.js';
import { amrFormatOf, clear, joinWith, sendPayload, WB } from '../handsets/testing/handsets.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';

const stack = useDeployment({ relays: 2, env: { FLOOR_BEARERS } });
const newCall = (settings = {}) => TestCall.create(stack.api, settings);
const onRelay = async (index) => ({ relayId: (await stack.api.listRelays({})).relays[index].relayId });
const inspect = ({ callId, api = stack.api }, { id }) => api.getParticipant({ callId, participantId: id });
const portOf = ({ sockets }, channel) => sockets[channel].address().port;
const keepAlive = (terminal, channel = 'rtp') => terminal.sendRaw(channel, Buffer.alloc(0));

/** Waits for just these findings, and gives their sentences. */
const diagnosed = (call, terminal, ...codes) =>
  eventually(async () => {
    const { findings } = await inspect(call, terminal);
    expect(findings.map(({ code }) => code)).toEqual(codes);
    return findings.map(({ text }) => text).join(' ');
  });

it('follows a forwarded client from its waiting offer to the loss of its partner', async () => {
  const call = await newCall({ forwarded: true });
  const { client, invite, answer } = await forward(call);
  expect(await diagnosed(call, client, 'offer-waiting', 'no-partner')).toContain('add its partner');
  const server = await invite();
  expect(await diagnosed(call, client, 'offer-waiting')).toContain('"alice-up"');
  expect(await diagnosed(call, server, 'not-answered')).toContain('The controlling server has been invited');
  await answer(server);
  expect(await diagnosed(call, server, 'nothing-heard')).not.toMatch(/radio|NAT/);
  for (const end of [client, server]) keepAlive(end);
  for (const end of [client, server]) await diagnosed(call, end);

  const { relayId: home } = (await inspect(call, client)).participant;
  const { relayId } = (await stack.api.listRelays({})).relays.find((relay) => relay.relayId !== home);
  const { callId } = call;
  const moved = { callId, participantId: client.id, relayId, sdpOffer: client.sdp() };
  client.connect((await stack.api.updateParticipant(moved)).sdp);
  keepAlive(client);
  expect(await diagnosed(call, client, 'partner-elsewhere')).toContain(home);
  expect(await diagnosed(call, server, 'partner-elsewhere')).toContain(relayId);
  await stack.api.removeParticipant({ callId, participantId: server.id });
  await diagnosed(call, client, 'no-partner');
});

it("judges a borrowed leg by its session's addresses, and a session by whether it has a call", async () => {
  const call = await newCall();
  const [client, sender] = [await call.terminal('engine'), await call.terminal('sender', '127.0.0.2')];
  const sessionId = 'asymmetric';
  const { sdp } = await stack.api.createSession({
    settings: { sessionId, mcpttId: client.mcpttId, uri: 'sip:session@example.org' },
    sdpOffer: client.sdp({ audio: ['sendonly'] }),
    mediaSources: [sender.address],
    asymmetricMedia: true,
  });
  sender.connect(sdp);
  const findings = async () => (await stack.api.getSession({ sessionId })).findings;
  expect(await findings()).toEqual([
    {
      code: 'nothing-heard',
      text: expect.stringContaining(`Connect will be sent to 127.0.0.1:${portOf(client, 'floor')}`),
    },
  ]);

  await stack.api.connectSession({ sessionId, callId: call.callId, settings: { participantId: client.id } });
  sender.say('voice');
  await diagnosed(call, client, 'on-hold');
  expect((await inspect(call, client)).leg.rtp.latchedAddress).toContain(sender.address);
  // Only the call's participant has this setting.
  sender.send('mediaFlowControl', { mediaFlow: false });
  await eventually(async () =>
    expect(await findings()).toMatchObject([{ code: 'on-hold' }, { code: 'media-stopped' }]),
  );
  await stack.api.releaseSession({ sessionId });
});

it('finds no fault in turning unicast voice off for a radio that listens to a bearer', async () => {
  const call = await newCall();
  const { alice, bob, carol } = await mapToBearer(call);
  alice.say('voice');
  expect(await diagnosed(call, carol, 'nothing-heard')).toContain('listens to bearer "north"');
  for (const radio of [carol, bob]) radio.send('mediaFlowControl', { mediaFlow: false });
  await diagnosed(call, bob, 'media-stopped');
  await diagnosed(call, carol);
  await stack.api.releaseBearer({ bearerId: 'north' });
  await diagnosed(call, carol, 'media-stopped');
});

const rtpOf = ({ ssrc }, sequence, payloadType = 96) =>
  encodeRtp({
    payloadType,
    marker: false,
    sequence,
    timestamp: 320 * sequence,
    ssrc,
    payload: Buffer.from('voice'),
  });

it.each([
  ['one relay', 0],
  ['two relays', 1],
])('counts every packet each way, burst after burst, on %s', async (_, relay) => {
  const call = await newCall();
  const alice = await call.join('alice', { request: await onRelay(0) });
  const bob = await call.join('bob', { request: await onRelay(relay) });
  const startedAt = Date.now();
  keepAlive(bob);
  for (const total of [10, 20]) {
    await alice.take();
    for (let packet = 0; packet < 10; packet++) alice.say('voice');
    await eventually(() => expect(bob.heard).toHaveLength(total));
    expect((await inspect(call, bob)).leg.rtp.packetsSent).toBe(total);
    alice.send('release');
    await alice.next('idle');
  }
  await call.settle();

  const [talker, listener] = [await inspect(call, alice), await inspect(call, bob)];
  const at = `127.0.0.1:${portOf(alice, 'rtp')}`;
  expect(talker.leg).toMatchObject({
    live: true,
    format: { codec: WB, encrypted: false },
    rtp: {
      relayAddress: `127.0.0.1:${alice.server.rtp}`,
      declaredAddress: at,
      latchedAddress: at,
      destinations: [at],
      packetsReceived: 20,
      packetsSent: 0,
    },
    rtcp: { latchedAddress: '', lastHeardAt: undefined },
    floor: { packetsReceived: 4, packetsSent: alice.received.floor.length },
    drops: [],
    uplink: { packetsLost: 0 },
  });
  expect(talker.leg.rtp.lastHeardAt.getTime()).toBeGreaterThan(startedAt - 1000);
  expect(listener.leg.rtp).toMatchObject({ packetsReceived: 1, packetsSent: 20 });
  expect([talker.findings, listener.findings]).toEqual([[], []]);
});

it('RFC 3550, 6.4.1: gives loss and jitter as the relay measures them, and as the radio reports them', async () => {
  const call = await newCall();
  const [alice, bob] = await call.joinAll('alice', 'bob');
  await alice.take();
  for (const sequence of [1, 2, 3, 6, 7, 8, 9, 10]) alice.sendRaw('rtp', rtpOf(alice, sequence));
  const block = { ssrc: 1, fractionLost: 64, lost: 30, highestSequence: 120, jitter: 480 };
  const blocks = [{ ...block, lastSenderReport: 0, delaySinceLastSenderReport: 0 }];
  bob.sendRaw('rtcp', encodeRtcpReport({ ssrc: bob.ssrc, cname: 'bob', blocks }));
  await eventually(() => expect(bob.heard).toHaveLength(8));

  expect(await diagnosed(call, alice, 'uplink-loss')).toContain('20%');
  expect((await inspect(call, alice)).leg.uplink).toMatchObject({ packetsLost: 2, fractionLost: 0.2 });
  expect(await diagnosed(call, bob, 'downlink-loss')).toContain('25%');
  const { downlink } = (await inspect(call, bob)).leg;
  expect([downlink.packetsLost, toMilliseconds(downlink.jitter)]).toEqual([30, 30]);
});

describe('says why a radio hears nothing', () => {
  it('it has not answered, has sent nothing, or is being released', async () => {
    const call = await newCall();
    const bob = await call.invite('bob');
    await diagnosed(call, bob, 'not-answered');
    await call.answer(bob);
    expect(await diagnosed(call, bob, 'nothing-heard')).toContain(`127.0.0.1:${portOf(bob, 'rtp')}`);
    const stage = ReleaseStage.RELEASE_STAGE_STOP_MEDIA;
    await stack.api.removeParticipant({ callId: call.callId, participantId: 'bob', stage });
    await diagnosed(call, bob, 'released');
  });

  it('it is on hold, or has stopped its media (6.3.4.4.14)', async () => {
    const call = await newCall();
    const [held, stopped] = [await call.join('held', { audio: ['sendonly'] }), await call.join('stopped')];
    keepAlive(held);
    stopped.send('mediaFlowControl', { mediaFlow: false });
    await diagnosed(call, held, 'on-hold');
    await diagnosed(call, stopped, 'media-stopped');
  });

  it('it is behind a NAT that signalling did not name, and then has opened only one port', async () => {
    const call = await newCall();
    const inside = await call.join('bob');
    const outside = await call.terminal('bob', '127.0.0.7');
    outside.connect(inside.serverSdp);
    keepAlive(outside, 'floor');
    const from = `127.0.0.7:${portOf(outside, 'floor')}`;
    expect(await diagnosed(call, inside, 'unexpected-address')).toContain(from);
    expect((await inspect(call, inside)).leg).toMatchObject({
      floor: { strangerAddress: from, packetsReceived: 0 },
      drops: [{ reason: 'stranger', packets: 1 }],
    });

    await stack.api.updateParticipant({
      callId: call.callId,
      participantId: 'bob',
      signallingSource: '127.0.0.7',
    });
    keepAlive(outside, 'floor');
    expect(await diagnosed(call, inside, 'voice-port-closed')).toContain('NAT, at 127.0.0.7');
    keepAlive(outside, 'rtp');
    await diagnosed(call, inside);
  });

  it('the talker sends nothing, or sends under a payload type that was not agreed', async () => {
    const call = await newCall();
    const [alice, bob] = await call.joinAll('alice', 'bob');
    keepAlive(bob);
    await alice.take();
    for (let sequence = 1; sequence <= 30; sequence++) alice.sendRaw('rtp', rtpOf(alice, sequence, 8));
    expect(await diagnosed(call, bob, 'silent-talker')).toContain(alice.mcpttId);
    await diagnosed(call, alice, 'silent-talker', 'payload-type');
    alice.say('voice');
    await diagnosed(call, bob);
  });

  it('the talker uses an AMR mode that it lacks', async () => {
    const call = await newCall();
    const alice = await joinWith(call, 'alice', clear(`96 ${WB}`));
    const bob = await joinWith(call, 'bob', clear(`96 ${WB} mode-set=0,1,2`));
    keepAlive(bob);
    await alice.take();
    for (let packet = 0; packet < 3; packet++)
      sendPayload(alice, amrPayload(amrFormatOf(alice), [amrFrame(true, 8)]));
    await eventually(async () =>
      expect((await inspect(call, bob)).leg.drops).toEqual([{ reason: 'speech_mode', packets: 3 }]),
    );
    await diagnosed(call, bob, 'speech-mode');
  });

  it('it listens to one side of a dual floor', async () => {
    const call = await newCall({ policy: { mode: FloorMode.FLOOR_MODE_DUAL_FLOOR } });
    const [alice, chief] = [
      await call.join('alice'),
      await call.join('chief', { settings: { maxPriority: 255 } }),
    ];
    const dualFloorListening = DualFloorListening.DUAL_FLOOR_LISTENING_OVERRIDDEN;
    const bob = await call.join('bob', { settings: { dualFloorListening } });
    keepAlive(bob);
    await alice.take();
    await chief.take({ priority: 255 });
    for (const talker of [alice, chief]) talker.say('voice');
    expect(await diagnosed(call, bob, 'other-stream')).toContain('only the overridden talker');
  });
});

it('says why a radio is not heard: wrong keys, no permission, or grants that it cannot read', async () => {
  const call = await newCall();
  const floorKeys = { masterKey: randomBytes(16), masterSalt: randomBytes(12) };
  const [keyed, stray, early] = [
    await call.join('keyed', { request: { floorKeys } }),
    ...(await call.joinAll('stray', 'early')),
  ];
  keyed.send('request');
  await diagnosed(call, keyed, 'wrong-keys');
  for (let packet = 0; packet < 30; packet++) stray.say('voice');
  await diagnosed(call, stray, 'no-permission');
  for (let attempt = 0; attempt < 3; attempt++) await early.take();
  early.say('voice');
  expect(await diagnosed(call, early, 'unread-grants')).toContain('minimal wire profile');
});

describe('on shared ports', () => {
  const ports = new PortClaims();
  afterAll(() => ports.release());
  const narrow = useDeployment(async () => {
    const first = Number((await ports.udpRange()).split('-')[0]);
    return { env: { FLOOR_RELAY_PORTS: `${first}-${first + 7}` } };
  });

  it('a stranger is shown beside the radio that has never been heard, and no other', async () => {
    const call = await TestCall.create(narrow.api);
    const others = [await call.join('alice'), await call.join('carol', { address: '127.0.0.3' })];
    const bob = await call.join('bob', { address: '127.0.0.2' });
    const neighbour = others.find(({ server }) => server.rtp === bob.server.rtp);
    const outside = await call.terminal('bob', '127.0.0.7');
    outside.connect(bob.serverSdp);
    for (const terminal of [neighbour, outside]) keepAlive(terminal);
    expect(await diagnosed(call, bob, 'unexpected-address', 'nothing-heard')).toContain('127.0.0.7');
    await diagnosed(call, neighbour);
  });
});

it('names what is missing', async () => {
  const call = await newCall();
  await expect(inspect(call, { id: 'nobody' })).rejects.toMatchObject({ code: Status.NOT_FOUND });
  await expect(inspect({ callId: 'none' }, { id: 'bob' })).rejects.toMatchObject({ code: Status.NOT_FOUND });
  await expect(inspect(call, { id: '' })).rejects.toThrow('participant_id');
});

it('still gives what signalling knows when the relay has died', async () => {
  const call = await newCall();
  const bob = await call.join('bob');
  await Promise.all(stack.deployment.relays.map((relay) => relay.kill()));
  const { leg, findings } = await inspect(call, bob);
  expect(leg).toMatchObject({ live: false, rtp: { declaredAddress: `127.0.0.1:${portOf(bob, 'rtp')}` } });
  expect(findings.map(({ code }) => code)).toEqual([expect.stringMatching(/^relay-(silent|lost)$/)]);
});
