import { Status, Urgency } from '#api';
import { encodeMessage } from '#wire';
import { keysOf, shardOf } from '../../libs/store/src/keys.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { dropsOf, expectDrops } from './testing/drops.js';
import { newKeys } from './testing/keyed-terminal.js';

const [MAX_CALLS, MAX_BACKLOG, FLOOR_RATE, RTP_RATE] = [4, 40, 20, 50];
const stack = useDeployment({
  env: {
    FLOOR_MAX_CALLS: `${MAX_CALLS}`,
    FLOOR_MAX_PARTICIPANTS: '3',
    FLOOR_MAX_BACKLOG: `${MAX_BACKLOG}`,
    FLOOR_MAX_FLOOR_RATE: `${FLOOR_RATE}`,
    FLOOR_MAX_RTP_RATE: `${RTP_RATE}`,
  },
});
const relay = () => stack.deployment.relays[0];
const EMERGENCY = { urgency: Urgency.URGENCY_EMERGENCY };

const refusal = (code, details) => ({ code, details: expect.stringContaining(details) });
const invalid = (details) => refusal(Status.INVALID_ARGUMENT, details);
const exhausted = (details) => refusal(Status.RESOURCE_EXHAUSTED, details);

/** The worker counts calls a few times a second. */
beforeEach(() =>
  eventually(async () => expect(await stack.deployment.workers[0].metric('floorkeeper_calls')).toBe(0)),
);
const create = (settings) => eventually(() => TestCall.create(stack.api, settings));

describe('past a limit, the refusal names it', () => {
  it('SDP size', async () => {
    const call = await create();
    const terminal = await call.terminal('sized');
    const sized = (octets) => ({ request: { sdpOffer: `${terminal.sdp()}a=x:`.padEnd(octets, 'y') } });
    await call.join('alice', sized(16_384));
    await expect(call.join('bob', sized(16_385))).rejects.toMatchObject(
      invalid('sdp_offer has 16385 octets; the limit is 16384'),
    );
    await expect(call.join('bob', sized(5_000_000))).rejects.toMatchObject(exhausted('4194304'));
  });

  it('ID length, counted in octets', async () => {
    const call = await create();
    const long = 'é'.repeat(128);
    const attempts = {
      call_id: () => stack.api.createCall({ settings: { callId: long } }),
      group_id: () => stack.api.regroupGroup({ groupId: long }),
      participant_id: () => call.join(long, { settings: { mcpttId: 'x' } }),
      mcptt_id: () => call.join('alice', { settings: { mcpttId: long } }),
      functional_alias: () => call.join('alice', { settings: { functionalAlias: long } }),
      relay_id: () => call.join('alice', { request: { relayId: long } }),
    };
    for (const [field, attempt] of Object.entries(attempts))
      await expect(attempt()).rejects.toMatchObject(invalid(`${field} has 256 octets; the limit is 255`));
    await expect(call.join('alice', { request: { floorKeys: newKeys(129) } })).rejects.toMatchObject(
      invalid('floor_keys.mki has 129 octets; the limit is 128'),
    );
  });

  it('participants in a call, also when they come at once', async () => {
    const call = await create();
    const results = await Promise.allSettled([...'abcdef'].map((id) => call.join(id)));
    expect(results.flatMap(({ reason }) => reason ?? [])).toMatchObject(
      Array(3).fill(exhausted('has 3 participants already (FLOOR_MAX_PARTICIPANTS)')),
    );
  });

  it('calls, though never an emergency call', async () => {
    for (let made = 0; made < MAX_CALLS; made++) await create();
    await eventually(async () =>
      expect(await stack.deployment.workers[0].metric('floorkeeper_calls')).toBe(MAX_CALLS),
    );
    await expect(TestCall.create(stack.api)).rejects.toMatchObject(
      exhausted('4 calls already (FLOOR_MAX_CALLS)'),
    );
    await TestCall.create(stack.api, EMERGENCY);
  });
});

describe('a client that floods its ports', () => {
  it('is held to its rates and sizes, while its own call and another are served', async () => {
    const [noisy, quiet] = [await create(), await create()];
    const [flooder, victim] = await noisy.joinAll('flooder', 'victim');
    const [alice, bob] = await quiet.joinAll('alice', 'bob');
    await flooder.take();
    await expectDrops(relay(), 'malformed', 1, () => flooder.say('x'.repeat(4096)));

    const started = performance.now();
    const question = encodeMessage({ type: 'request', ssrc: 1 });
    const flood = setInterval(() => {
      for (let sent = 0; sent < 20; sent++) {
        flooder.say('noise');
        flooder.sendRaw('floor', Buffer.concat(Array(50).fill(question)));
      }
    }, 2);
    try {
      await eventually(async () => expect(await dropsOf(relay(), 'rate_limit')).toBeGreaterThan(1000));
      for (const word of ['one', 'two', 'three']) {
        await alice.take();
        alice.say(word);
        alice.send('release');
        await alice.next('idle');
      }
      victim.send('request');
      await victim.next('queuePositionInfo');
    } finally {
      clearInterval(flood);
    }
    await noisy.settle();
    expect(bob.heard).toEqual(['one', 'two', 'three']);
    // A bucket starts with one second's worth.
    const seconds = 1 + (performance.now() - started) / 1000;
    expect(victim.heard.length).toBeGreaterThanOrEqual(RTP_RATE);
    expect(victim.heard.length).toBeLessThanOrEqual(RTP_RATE * seconds);
    expect(flooder.inbox.length).toBeGreaterThan(0);
    expect(flooder.inbox.length).toBeLessThanOrEqual(FLOOR_RATE * seconds);
  });
});

describe('under overload', () => {
  it('8.2.6.2: requests get deny cause 6, while releases and emergencies are served', async () => {
    const [normal, emergency] = [await create(), await create(EMERGENCY)];
    const [alice, bob] = await normal.joinAll('alice', 'bob');
    const medic = await normal.join('medic', { settings: EMERGENCY });
    const [carol] = await emergency.joinAll('carol', 'dave');
    await alice.take();
    const askOnce = (requestId) =>
      stack.api.requestFloor({ callId: normal.callId, participantId: 'alice', requestId });
    const first = await askOnce('before');
    expect(first.granted.participantId).toBe('alice');

    // Requests pile up behind a lock that is never freed. Each that gives up is replaced.
    const lock = keysOf(shardOf('stuck')).lock('stuck');
    await stack.redis.set(lock, 'another worker');
    let stuck = true;
    const waiters = Array.from({ length: 100 + MAX_BACKLOG }, async () => {
      while (stuck) await stack.api.updateCall({ callId: 'stuck' }).catch(() => undefined);
    });
    try {
      const refused = exhausted(`${MAX_BACKLOG} inputs waiting (FLOOR_MAX_BACKLOG)`);
      await eventually(() => expect(normal.invite('late')).rejects.toMatchObject(refused));
      await expect(TestCall.create(stack.api)).rejects.toMatchObject(refused);
      bob.send('request');
      expect((await bob.next('deny')).rejectCause.cause).toBe(6);
      const asked = await stack.api.requestFloor({ callId: normal.callId, participantId: 'bob' });
      expect(asked.denyCause).toBe(6);
      expect(await askOnce('before')).toEqual(first);
      await expect(askOnce('perhaps in hand elsewhere')).rejects.toMatchObject(refused);

      alice.send('release');
      await bob.next('idle');
      await medic.take();
      await carol.take();
      const urgent = await stack.api.requestFloor({ callId: emergency.callId, participantId: 'dave' });
      expect(urgent.queuePosition).toBe(1);
      await (await TestCall.create(stack.api, EMERGENCY)).join('erin');
    } finally {
      stuck = false;
      await stack.redis.del(lock);
      await Promise.all(waiters);
    }
    medic.send('release');
    await bob.next('idle');
    await bob.take();
  });
});
