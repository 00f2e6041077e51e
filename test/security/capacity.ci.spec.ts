import { spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { EventType, Status, Urgency } from '#api';
import { Batch, LINK_VERSION } from '#link';
import { Child } from '#local';
import { keysOf, shardOf } from '../../libs/store/src/keys.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { linkClient } from './testing/doors.js';
import { dropsOf } from './testing/drops.js';

const PARTICIPANTS = 5000;
/** A loopback address of this run's own, so that the whole default range of ports is free. */
const OWN_ADDRESS = `127.77.${(process.pid >> 8) & 255}.${process.pid & 255}`;

const stack = useDeployment({
  relays: 2,
  env: { FLOOR_MAX_PARTICIPANTS: `${PARTICIPANTS}`, FLOOR_RELAY_BIND: OWN_ADDRESS },
  relayEnv: (index) => ({ FLOOR_RELAY_PORTS: ['10000-29999', '30000-30007'][index] }),
});
const worker = () => stack.deployment.workers[0];
const exhausted = (details) => ({
  code: Status.RESOURCE_EXHAUSTED,
  details: expect.stringContaining(details),
});
const onBigRelay = { request: { relayId: 'relay-0' } };

describe('capacity', () => {
  it('5,000 participants are in one call, each is told and hears, and the next is refused', async () => {
    const call = await TestCall.create(stack.api);
    const talker = await call.join('talker', onBigRelay);
    // Fifty legs share a terminal, to stay within this process's open files. Their ports tell them apart.
    const shared = await Promise.all(
      Array.from({ length: 100 }, (_, index) => call.terminal(`shared-${index}`)),
    );
    const [told, heard] = [new Set(), new Set()];
    for (const { sockets } of shared) {
      sockets.floor.on('message', (packet, { port }) => packet.includes(talker.mcpttId) && told.add(port));
      sockets.rtp.on('message', (packet, { port }) => packet.includes('all stations') && heard.add(port));
    }
    const add = (index) =>
      stack.api.addParticipant({
        callId: call.callId,
        settings: { participantId: `radio-${index}`, mcpttId: `sip:radio-${index}@example.org` },
        sdpOffer: shared[index % shared.length].sdp(),
        relayId: 'relay-0',
      });
    // On a starved machine a relay can be late to confirm, and then the API asks for a repeat.
    const addOrRepeat = (index) =>
      add(index).catch((error) => {
        if (error.code !== Status.UNAVAILABLE) throw error;
        return eventually(() => add(index));
      });
    let added = 1;
    await Promise.all(
      Array.from({ length: 32 }, async () => {
        while (added < PARTICIPANTS) await addOrRepeat(added++);
      }),
    );
    expect((await call.get()).participantCount).toBe(PARTICIPANTS);
    await expect(add(PARTICIPANTS)).rejects.toMatchObject(
      exhausted('has 5000 participants already (FLOOR_MAX_PARTICIPANTS)'),
    );

    await talker.take();
    talker.say('all stations');
    await eventually(() => expect([told.size, heard.size]).toEqual([PARTICIPANTS - 1, PARTICIPANTS - 1]));
    await call.dispose();
    await eventually(async () =>
      expect(await stack.deployment.relays[0].metric('floorkeeper_ports_in_use')).toBe(0),
    );
  }, 300_000);

  it('a relay without free ports says so, to radios behind one NAT', async () => {
    const call = await TestCall.create(stack.api);
    const join = (id) => call.join(id, { request: { relayId: 'relay-1', signallingSource: '127.0.0.2' } });
    await Promise.all(['alice', 'bob'].map(join));
    await expect(join('carol')).rejects.toMatchObject(
      exhausted(
        'no free ports in 30000-30007 (FLOOR_RELAY_PORTS), and this participant cannot be told apart from those at 127.0.0.2',
      ),
    );
  });

  it('a flood from another process, at full speed, costs another call no request and no packet', async () => {
    const [noisy, quiet] = [await TestCall.create(stack.api), await TestCall.create(stack.api)];
    const [flooder, victim] = [
      await noisy.join('flooder', onBigRelay),
      await noisy.join('victim', onBigRelay),
    ];
    const [alice, bob] = [await quiet.join('alice', onBigRelay), await quiet.join('bob', onBigRelay)];
    const script = fileURLToPath(new URL('testing/flood.js', import.meta.url));
    const flood = new Child(spawn(process.execPath, [script, JSON.stringify(flooder.server)]));
    const dropped = () => dropsOf(stack.deployment.relays[0], 'rate_limit');
    try {
      await victim.next('taken');
      await eventually(async () => expect(await dropped()).toBeGreaterThan(10_000), 30_000);
      const words = Array.from({ length: 20 }, (_, index) => `word ${index}`);
      for (const word of words) {
        await alice.take();
        alice.say(word);
        alice.send('release');
        await alice.next('idle');
      }
      expect(flood.alive).toBe(true);
      expect(bob.heard).toEqual(words);
    } finally {
      await flood.kill();
    }
  }, 90_000);

  it('an emergency call passes the calls that wait in a busy worker', async () => {
    // A worker serves 64 calls at once. These hold every place, and then one is let go.
    const stuck = Array.from({ length: 64 }, (_, index) => `stuck-${index}`);
    const locks = stuck.map((id) => keysOf(shardOf(id)).lock(id));
    await Promise.all(locks.map((lock) => stack.redis.set(lock, 'another worker')));
    const holders = Promise.allSettled(stuck.map((callId) => stack.api.updateCall({ callId })));
    const served = [];
    const create = (urgency) =>
      TestCall.create(stack.api, { urgency }).then(() => served.push(Urgency[urgency]));
    const requests = [...Array(20).fill(Urgency.URGENCY_NORMAL), Urgency.URGENCY_EMERGENCY].map(create);
    // One connection carries them in order, and this needs no place.
    await stack.api.listRelays({});
    await stack.redis.del(locks[0]);
    await Promise.all(requests);
    expect(served[0]).toBe('URGENCY_EMERGENCY');
    await stack.redis.del(locks);
    await holders;
  });
});

describe('backlog of a stream', () => {
  const BUSY_CALL = 'w'.repeat(255);

  it('a watcher that does not read delays nobody and loses nothing', async () => {
    const call = await TestCall.create(stack.api, { callId: BUSY_CALL, groupId: 'g'.repeat(255) });
    await call.join('alice', onBigRelay);
    const events = stack.deployment.client().watchEvents({ callId: call.callId });
    await events.next();
    // Alone in the call, she is denied each time. The events are many times what HTTP/2 lets wait.
    const DENIALS = 3000;
    for (let asked = 0; asked < DENIALS; asked += 100) {
      const request = { callId: call.callId, participantId: 'alice' };
      await Promise.all(Array.from({ length: 100 }, () => stack.api.requestFloor(request)));
    }
    let [sequence, denials] = [1, 0];
    for await (const { event } of events) {
      expect(event.sequence).toBe(++sequence);
      if (event.type === EventType.EVENT_TYPE_FLOOR_DENIED && ++denials === DENIALS) break;
    }
    expect(denials).toBe(DENIALS);
  }, 120_000);

  it('a thousand watchers get through a crowded shard, and the next is refused', async () => {
    const ids = Array.from({ length: 1000 }, (_, index) => `watched-${index}`);
    const call = await TestCall.create(stack.api, {
      callId: ids.find((id) => shardOf(id) === shardOf(BUSY_CALL)),
    });
    const client = stack.deployment.client();
    const watchers = Array.from({ length: 1001 }, () => client.watchEvents({ callId: call.callId }));
    const firsts = await Promise.allSettled(watchers.map((watcher) => watcher.next()));
    await Promise.all(watchers.map((watcher) => watcher.return()));
    expect(firsts.flatMap(({ reason }) => reason ?? [])).toMatchObject([exhausted('1000 watchers')]);
  }, 120_000);

  it('a relay that does not read is cut off', async () => {
    const { client, metadata } = linkClient({ address: stack.deployment.addressOf() });
    const trunk = { host: OWN_ADDRESS, port: 30_100 };
    const emptyBatch = { ...Batch.decode(Buffer.alloc(0)), callId: 'absent' };
    const reason = 'The relay has left 10000 frames unread';
    const deadline = Date.now() + 100_000;
    // A worker on a starved machine drops its links for having stalled, and then this starts again.
    for (let attempt = 0; !worker().output.includes(reason) && Date.now() < deadline; attempt++) {
      const relayId = `deaf-${attempt}`;
      const stream = client.link(metadata).on('error', () => undefined);
      // grpc-js pushes back only once a read has been started.
      stream.read();
      const send = ($case, value) => stream.write({ messages: [{ body: { $case, value } }] });
      send('hello', {
        linkVersion: LINK_VERSION,
        relayId,
        origin: relayId,
        addresses: [],
        capacity: 0,
        trunk,
      });
      // Each is answered, and those that come apart are answered in a frame each.
      while (!worker().output.includes(`"${relayId}","reason"`) && Date.now() < deadline) {
        send('batch', emptyBatch);
        await sleep(1);
      }
      stream.cancel();
    }
    client.close();
    expect(worker().output).toContain(reason);
  }, 120_000);
});
