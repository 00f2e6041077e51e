import { randomUUID } from 'node:crypto';
import { credentials, loadPackageDefinition, makeGenericClientConstructor } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { service as healthService } from 'grpc-health-check';
import { CallKind, EventType, FloorMode, FloorState, milliseconds, Status, Urgency } from '#api';
import { audioOf, floorOf, parseSdp } from '#sdp';
import { packagePath } from '#settings';
import { useDeployment } from './support/deployment.js';
import { refusal } from './support/refusal.js';
import { TestCall } from './support/test-call.js';

const stack = useDeployment();

describe('calls', () => {
  it('fills in the defaults of clause 11', async () => {
    const callId = randomUUID();
    const { call } = await stack.api.createCall({ settings: { callId, groupId: 'fire' } });
    expect(call).toMatchObject({
      state: FloorState.FLOOR_STATE_IDLE,
      settings: {
        kind: CallKind.CALL_KIND_PREARRANGED_GROUP,
        urgency: Urgency.URGENCY_NORMAL,
        policy: {
          queueCapacity: 32,
          preemptivePriority: 200,
          timers: {
            t1EndOfMedia: { seconds: 4 },
            t2StopTalking: { seconds: 30 },
            t3StopTalkingGrace: { seconds: 3 },
            c20FloorGranted: 3,
          },
        },
      },
    });
    // What it reports can be sent again.
    expect((await stack.api.createCall({ settings: call.settings })).call).toEqual(call);
    await stack.api.releaseCall({ callId });
  });

  it('answers a repeat with the first result, and other content with ALREADY_EXISTS', async () => {
    const settings = { callId: randomUUID(), groupId: 'fire' };
    const [first, second] = await Promise.all([
      stack.api.createCall({ settings }),
      stack.api.createCall({ settings }),
    ]);
    expect(second).toEqual(first);
    await expect(
      stack.api.createCall({ settings: { ...settings, groupId: 'police' } }),
    ).rejects.toMatchObject({ code: Status.ALREADY_EXISTS });
    for (let repeat = 0; repeat < 2; repeat++) await stack.api.releaseCall(settings);
    await expect(stack.api.getCall(settings)).rejects.toMatchObject(
      refusal(Status.NOT_FOUND, settings.callId),
    );
  });

  it.each([
    [{ callId: '' }, 'call_id'],
    [{ kind: 99 }, 'kind'],
    [{ kind: CallKind.CALL_KIND_PRIVATE, groupId: 'fire' }, 'group_id'],
    [{ policy: { timers: { t1EndOfMedia: milliseconds(7000) } } }, 't1_end_of_media'],
    [{ policy: { timers: { t2StopTalking: { seconds: -1 } } } }, 't2_stop_talking'],
    [{ policy: { maxTalkers: 3 } }, 'max_talkers'],
    [{ policy: { mode: FloorMode.FLOOR_MODE_AUDIO_CUT_IN, queueCapacity: 4 } }, 'queue_capacity'],
    [
      {
        policy: {
          mode: FloorMode.FLOOR_MODE_AUDIO_CUT_IN,
          timers: { t3StopTalkingGrace: milliseconds(1000) },
        },
      },
      't3_stop_talking_grace',
    ],
  ])('refuses %j, naming %s', async (settings, field) => {
    await expect(
      stack.api.createCall({ settings: { callId: 'refused', ...settings } }),
    ).rejects.toMatchObject(refusal(Status.INVALID_ARGUMENT, field));
  });

  it('lists every call once, in pages, and by group', async () => {
    const ids = Array.from({ length: 25 }, (_, index) => `listed-${String(index).padStart(2, '0')}`);
    for (const [index, callId] of ids.entries())
      await TestCall.create(stack.api, { callId, groupId: index % 5 ? 'many' : 'few' });
    const listed = async (groupId) => {
      const seen = [];
      let pageToken = '';
      do {
        const page = await stack.api.listCalls({ groupId, pageSize: 4, pageToken });
        expect(page.calls.length).toBeLessThanOrEqual(4);
        seen.push(...page.calls.map(({ settings }) => settings.callId));
        pageToken = page.nextPageToken;
      } while (pageToken);
      return seen;
    };
    expect(await listed('')).toEqual(ids);
    expect(await listed('few')).toEqual(ids.filter((_, index) => index % 5 === 0));
    expect((await stack.api.listCalls({ groupId: 'many', pageSize: 1 })).totalSize).toBe(20);
    await expect(stack.api.listCalls({ pageToken: 'nonsense' })).rejects.toMatchObject(
      refusal(Status.INVALID_ARGUMENT, 'page_token'),
    );
  });

  it('numbers events from 1 without gaps, and replays them to a late watcher', async () => {
    const call = await TestCall.create(stack.api, { groupId: 'fire' });
    const [alice, bob] = await call.joinAll('alice', 'bob');
    await alice.take();
    bob.send('request');
    await bob.next('queuePositionInfo');
    await stack.api.removeParticipant({ callId: call.callId, participantId: 'alice' });
    bob.send('release');
    await bob.next('idle');
    await stack.api.releaseCall({ callId: call.callId });

    const events = await call.eventsUntil(EventType.EVENT_TYPE_CALL_RELEASED);
    expect(
      events.map(({ type, participantId }) => `${EventType[type].slice(11)} ${participantId}`.trim()),
    ).toEqual([
      'CALL_CREATED',
      'PARTICIPANT_JOINED alice',
      'PARTICIPANT_JOINED bob',
      'FLOOR_GRANTED alice',
      'FLOOR_QUEUED bob',
      'FLOOR_RELEASED alice',
      'FLOOR_GRANTED bob',
      'PARTICIPANT_LEFT alice',
      'FLOOR_RELEASED bob',
      'FLOOR_IDLE',
      'CALL_RELEASED',
    ]);
    expect(events).toMatchObject(events.map((_, index) => ({ sequence: index + 1, groupId: 'fire' })));
  });
});

describe('participants', () => {
  const portsInUse = () => stack.deployment.relays[0].metric('floorkeeper_ports_in_use');

  it('answers a repeat with the first SDP, even after a re-INVITE, and keeps one leg', async () => {
    const call = await TestCall.create(stack.api);
    const alice = await call.terminal('alice');
    const request = {
      callId: call.callId,
      settings: { participantId: 'alice', mcpttId: alice.mcpttId },
      sdpOffer: alice.sdp(),
    };
    const [first, second] = await Promise.all([
      stack.api.addParticipant(request),
      stack.api.addParticipant(request),
    ]);
    expect(second).toEqual(first);
    const hold = {
      callId: call.callId,
      participantId: 'alice',
      sdpOffer: alice.sdp({ audio: ['inactive'] }),
    };
    expect(await stack.api.updateParticipant(hold)).toEqual(await stack.api.updateParticipant(hold));
    expect((await stack.api.addParticipant(request)).sdp).toBe(first.sdp);
    await expect(stack.api.addParticipant({ ...request, sdpOffer: '' })).rejects.toMatchObject({
      code: Status.ALREADY_EXISTS,
    });
    expect(await portsInUse()).toBe(3);
  });

  it('lets the first participant fix the format, refuses another naming both, and maps payload types', async () => {
    const call = await TestCall.create(stack.api);
    const alice = await call.join('alice', { payloadType: 96 });
    await expect(call.join('bob', { codec: 'PCMU/8000', payloadType: 0 })).rejects.toMatchObject(
      refusal(Status.INVALID_ARGUMENT, /AMR-WB.*PCMU/),
    );
    expect(await portsInUse()).toBe(3);

    const carol = await call.join('carol', { payloadType: 104 });
    const dave = await call.invite('dave');
    await call.answer(dave, { payloadType: 97 });
    const { audioSsrc } = await alice.take();
    const packet = alice.say('hello', audioSsrc);
    await call.settle();
    const as = (payloadType) => Buffer.concat([Buffer.from([0x80, payloadType]), packet.subarray(2)]);
    expect([carol.received.rtp, dave.received.rtp]).toEqual([[as(104)], [as(97)]]);
  });

  it('declines other media with port 0, in their places', async () => {
    const call = await TestCall.create(stack.api);
    const alice = await call.terminal('alice');
    const sdpOffer = alice.sdp().replace('m=application', 'm=video 40000 RTP/AVP 100\r\nm=application');
    const { sdp } = await stack.api.addParticipant({
      callId: call.callId,
      settings: { participantId: 'a', mcpttId: 'sip:a@x' },
      sdpOffer,
    });
    expect(sdp.match(/^m=.*/gm)).toEqual([
      expect.stringMatching(/^m=audio [1-9]/),
      'm=video 0 RTP/AVP 100',
      expect.stringMatching(/^m=application [1-9]/),
    ]);
  });

  it('keeps the ports through hold and resume, and sends no voice in between', async () => {
    const call = await TestCall.create(stack.api);
    const [alice, bob] = await call.joinAll('alice', 'bob');
    const before = parseSdp(bob.serverSdp);
    const reinvite = async (direction) => {
      const { sdp } = await stack.api.updateParticipant({
        callId: call.callId,
        participantId: 'bob',
        sdpOffer: bob.sdp({ audio: [direction] }),
      });
      const after = parseSdp(sdp);
      expect([audioOf(after).rtp, floorOf(after).endpoint]).toEqual([
        audioOf(before).rtp,
        floorOf(before).endpoint,
      ]);
      alice.say(direction);
      await call.settle();
      return [/^o=- \d+ (\d+)/m.exec(sdp)[1], audioOf(after).direction];
    };
    await alice.take();
    expect(await reinvite('sendonly')).toEqual(['2', 'recvonly']);
    expect(await reinvite('sendrecv')).toEqual(['3', 'sendrecv']);
    expect(bob.heard).toEqual(['sendrecv']);
  });

  it('14.2: invites with queueing and the configured priority, and takes what the answer keeps', async () => {
    const call = await TestCall.create(stack.api);
    const bob = await call.invite('bob', { settings: { maxPriority: 7 } });
    expect(floorOf(parseSdp(bob.serverSdp)).parameters).toMatchObject({ queueing: true, priority: 7 });
    await expect(stack.api.requestFloor({ callId: call.callId, participantId: 'bob' })).rejects.toMatchObject(
      refusal(Status.FAILED_PRECONDITION, 'not answered'),
    );
    const { participant, sdp } = await call.answer(bob, { floor: 'mc_priority=9' });
    expect({ sdp, ...participant }).toMatchObject({
      sdp: '',
      queueing: false,
      maxPriority: 7,
      relayId: 'relay-0',
    });
  });

  it('lists a roster in pages', async () => {
    const call = await TestCall.create(stack.api);
    await call.joinAll('carol', 'alice', 'bob');
    const first = await stack.api.listParticipants({ callId: call.callId, pageSize: 2 });
    const second = await stack.api.listParticipants({
      callId: call.callId,
      pageSize: 2,
      pageToken: first.nextPageToken,
    });
    expect(
      [first, second].map((page) => page.participants.map(({ settings }) => settings.participantId)),
    ).toEqual([['alice', 'bob'], ['carol']]);
    expect(second.nextPageToken).toBe('');
  });

  it('says which call, participant or relay is missing', async () => {
    const call = await TestCall.create(stack.api);
    const settings = { participantId: 'a', mcpttId: 'sip:a@x' };
    await expect(stack.api.addParticipant({ callId: 'lost', settings })).rejects.toMatchObject(
      refusal(Status.NOT_FOUND, 'call "lost"'),
    );
    await expect(
      stack.api.addParticipant({ callId: call.callId, settings, relayId: 'far' }),
    ).rejects.toMatchObject(refusal(Status.NOT_FOUND, 'relay "far"'));
    await expect(
      stack.api.updateParticipant({ callId: call.callId, participantId: 'a' }),
    ).rejects.toMatchObject(refusal(Status.NOT_FOUND, 'participant "a"'));
  });
});

describe("gRPC's own services", () => {
  it.each(['', 'floorcontrol.v1.FloorControlService'])('health reports %j as serving', async (service) => {
    const client = new (makeGenericClientConstructor(healthService, 'Health'))(
      stack.deployment.addressOf(),
      credentials.createInsecure(),
    );
    const answer = await new Promise((resolve) =>
      client.Check({ service }, (error, response) => resolve(error ?? response)),
    );
    client.close();
    expect(answer).toEqual({ status: 'SERVING' });
  });

  it('reflection lists the services, and describes each with the files that it imports', async () => {
    const definition = loadSync(
      packagePath('node_modules/@grpc/reflection/build/proto/grpc/reflection/v1/reflection.proto'),
    );
    const { ServerReflection } = loadPackageDefinition(definition).grpc['reflection'].v1;
    const client = new ServerReflection(stack.deployment.addressOf(), credentials.createInsecure());
    const stream = client.ServerReflectionInfo();
    const services = ['floorcontrol.v1.FloorControlService', 'grpc.health.v1.Health'];
    stream.write({ listServices: '*' });
    for (const fileContainingSymbol of services) stream.write({ fileContainingSymbol });
    const [list, api, health] = await stream.end().toArray();
    client.close();

    expect(list.listServicesResponse.service.map(({ name }) => name).sort()).toEqual(services);
    const text = (answer) => Buffer.concat(answer.fileDescriptorResponse.fileDescriptorProto).toString();
    expect(api.fileDescriptorResponse.fileDescriptorProto).toHaveLength(3);
    expect(text(api)).toContain('AddParticipantRequest');
    expect(text(health)).toContain('HealthCheckRequest');
  });
});
