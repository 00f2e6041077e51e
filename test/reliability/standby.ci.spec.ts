// A relay and its standby on two loopback addresses. Terminals send to both, as if the address were on both hosts.
import { EventType, RelayState } from '#api';
import { type Deployment, PortClaims, ServiceChild } from '#local';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { askUntil, floorOfCall, on, reportedUnavailable, SLOW, speak, untilHeard } from './testing/steps.js';

const HOSTS = ['127.0.0.2', '127.0.0.3'];
const SHARED = '127.0.0.4';

const claims = new PortClaims();
const stack = useDeployment({ relays: 1, env: { FLOOR_RELAY_DRAIN_TIMEOUT: '10m' } });
const pair: ServiceChild[] = [];
let ports: string;

const probe = async (relay: ServiceChild, path: string) => (await (await relay.get(path)).text()).trim();
const listed = async () => (await stack.api.listRelays({})).relays.find(({ relayId }) => relayId === 'pair');

function start(deployment: Deployment, host: string) {
  const env = {
    PATH: process.env.PATH,
    FLOOR_RELAY_ID: 'pair',
    FLOOR_RELAY_BIND: host,
    FLOOR_RELAY_ADVERTISE: SHARED,
    FLOOR_RELAY_TRUNK_ADVERTISE: host,
    FLOOR_RELAY_PORTS: ports,
    FLOOR_RELAY_DRAIN_TIMEOUT: '10m',
    FLOOR_WORKERS: deployment.addressOf(),
    FLOOR_HTTP_LISTEN: '127.0.0.1:0',
  };
  return ServiceChild.start('relay', { env });
}

async function restartOn(host: string) {
  return (pair[HOSTS.indexOf(host)] = await start(stack.deployment, host));
}

function roles() {
  return eventually(async () => {
    const answers = await Promise.all(pair.map((relay) => probe(relay, '/readyz')));
    expect(answers.toSorted()).toEqual(['ready', 'standing by']);
    const at = answers.indexOf('ready');
    expect(await pair[at].metric('floorkeeper_relay_standbys')).toBe(1);
    return { holder: pair[at], standby: pair[1 - at], standbyHost: HOSTS[1 - at] };
  }, SLOW / 2);
}

beforeEach(async () => {
  ports ??= await claims.udpRange();
  await Promise.all(
    HOSTS.map(
      async (host, at) => (pair[at] = pair[at]?.alive ? pair[at] : await start(stack.deployment, host)),
    ),
  );
}, SLOW);
afterAll(async () => {
  await Promise.all(pair.map((relay) => relay.kill()));
  claims.release();
});

/** Alice talks and Bob is queued, both on the pair. Carol is on another relay. */
async function busyCall() {
  const call = await TestCall.create(stack.api);
  const request = { relayId: 'pair' };
  const [alice, bob] = [await call.join('alice', { request }), await call.join('bob', { request })];
  const carol = await call.join('carol', on(0));
  for (const terminal of [alice, bob])
    terminal.sendRaw = (channel, packet) =>
      HOSTS.forEach((host) => terminal.sockets[channel].send(packet, terminal.server[channel], host));
  /** The hosts that Bob's voice has come from, in turn. */
  const sources: string[] = [];
  bob.sockets.rtp.on('message', (_, { address }) => sources.at(-1) === address || sources.push(address));
  await askUntil(alice, 'granted');
  const speech = speak(alice);
  await askUntil(bob, 'queuePositionInfo');
  await untilHeard(alice, 'before', bob, carol);
  return { call, alice, bob, carol, speech, sources };
}

const hearsMore = (listener, packets: number) => {
  const wanted = listener.heard.length + packets;
  return eventually(() => expect(listener.heard.length).toBeGreaterThanOrEqual(wanted), SLOW / 2);
};

it(
  'a second process with the ID stands by: it has the calls, no ports, and is not ready',
  async () => {
    const { holder, standby } = await roles();
    const { sources } = await busyCall();
    expect(await Promise.all([holder, standby].map((relay) => relay.get('/activez')))).toMatchObject([
      { status: 200 },
      { status: 503 },
    ]);
    await eventually(async () => expect(await standby.metric('floorkeeper_relay_calls')).toBe(1));
    expect(await standby.metric('floorkeeper_ports_in_use')).toBe(0);
    expect(await listed()).toMatchObject({ state: RelayState.RELAY_STATE_READY, standbys: 1 });
    expect(sources).toHaveLength(1);
  },
  SLOW,
);

it(
  "a standby's start tells no radio anything, and it can take over what it has only read",
  async () => {
    const { holder, standby, standbyHost } = await roles();
    await standby.kill();
    const { call, bob, carol, sources } = await busyCall();
    await call.clear();
    const successor = await restartOn(standbyHost);
    await eventually(async () => expect(await successor.metric('floorkeeper_relay_calls')).toBe(1));
    await roles();
    await hearsMore(carol, 5);
    expect([bob.inbox, carol.inbox]).toEqual([[], []]);
    await holder.kill();
    await eventually(() => expect(sources.at(-1)).toBe(standbyHost));
  },
  SLOW,
);

it(
  'a takeover is counted, however briefly the process has stood by',
  async () => {
    const { holder, standby, standbyHost } = await roles();
    await standby.kill();
    const successor = await restartOn(standbyHost);
    await eventually(async () => expect(await probe(successor, '/readyz')).toBe('standing by'));
    await holder.stop();
    await successor.ready();
    expect(await successor.metric('floorkeeper_relay_takeovers_total')).toBe(1);
  },
  SLOW,
);

it.each([
  ['is killed', (holder) => holder.kill()],
  ['is stopped', async (holder) => expect(await holder.stop()).toBe(0)],
  [
    'is frozen, and thaws',
    async (holder, standby) => {
      holder.signal('SIGSTOP');
      await standby.ready();
      holder.signal('SIGCONT');
      await eventually(async () => expect(await probe(holder, '/readyz')).toBe('standing by'));
      expect(await holder.metric('floorkeeper_ports_in_use')).toBe(0);
    },
  ],
])(
  'the call goes on, with no move, when the holder %s',
  async (_, fail) => {
    const { holder, standby, standbyHost } = await roles();
    const { call, alice, bob, carol, speech, sources } = await busyCall();
    await fail(holder, standby);
    await eventually(() => expect(sources.at(-1)).toBe(standbyHost));
    await Promise.all([hearsMore(bob, 10), hearsMore(carol, 10)]);
    expect(await floorOfCall(call)).toEqual({ talkers: ['alice'], queue: ['bob'] });
    expect(sources).toHaveLength(2);
    for (const { heard } of [bob, carol]) expect(new Set(heard).size).toBe(heard.length);

    speech.stop();
    alice.send('release');
    await bob.next('granted');
    bob.send('release');
    await askUntil(carol, 'granted');
    await untilHeard(carol, 'from the other relay', alice, bob);
    await call.join('dave', { request: { relayId: 'pair' } });
    expect(await reportedUnavailable(call)).toEqual([]);
  },
  SLOW,
);

it.each([
  ['Redis', ({ redis }) => redis],
  ['every worker', ({ workers }) => workers[0]],
])(
  'the holder stays ready, and loses no voice, while %s is away',
  async (_, victimOf) => {
    const { holder } = await roles();
    const { bob, speech, sources } = await busyCall();
    const victim = victimOf(stack.deployment);
    victim.signal('SIGSTOP');
    try {
      // Two seconds of speech, which is over three leases.
      await hearsMore(bob, 100);
      expect(await probe(holder, '/readyz')).toBe('ready');
    } finally {
      victim.signal('SIGCONT');
    }
    await eventually(listed);
    await hearsMore(bob, 50);
    const said = speech.stop();
    await eventually(() => expect(bob.heard).toEqual(expect.arrayContaining(said)));
    expect(sources).toHaveLength(1);
  },
  SLOW,
);

it(
  'a holder that is stopped while Redis is away serves on, and hands over when it is back',
  async () => {
    const { holder, standbyHost } = await roles();
    const { bob, sources } = await busyCall();
    const { redis } = stack.deployment;
    redis.signal('SIGSTOP');
    try {
      await hearsMore(bob, 25);
      holder.signal('SIGTERM');
      await hearsMore(bob, 50);
      expect(sources).toHaveLength(1);
    } finally {
      redis.signal('SIGCONT');
    }
    expect(await holder.exited).toBe(0);
    await eventually(() => expect(sources.at(-1)).toBe(standbyHost));
  },
  SLOW,
);

it(
  'a standby stops at once, and the last relay does not drain',
  async () => {
    const { holder, standby } = await roles();
    const { call } = await busyCall();
    expect(await standby.stop()).toBe(0);
    await eventually(async () => expect(await holder.metric('floorkeeper_relay_standbys')).toBe(0));

    // It drains while there is another relay, and no longer.
    const exited = holder.stop();
    await call.eventsUntil(EventType.EVENT_TYPE_RELAY_UNAVAILABLE);
    expect(await probe(holder, '/activez')).toBe('active');
    await stack.api.drainRelay({ relayId: 'relay-0' });
    expect(await exited).toBe(0);

    await stack.api.drainRelay({ relayId: 'relay-0', cancel: true });
    const [last] = stack.deployment.relays;
    expect(await last.stop()).toBe(0);
    expect(last.output.split('"stopping"').at(-1)).not.toContain('drain');
    await stack.deployment.startRelay(0);
    expect(await stack.deployment.relays[0].metric('floorkeeper_relay_legs')).toBe(1);
  },
  SLOW,
);
