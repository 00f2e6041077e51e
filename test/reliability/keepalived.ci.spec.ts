import { createClient, EventType } from '#api';
import { CLI_PATH } from '#local';
import { HostAgent } from '../security/testing/host-agent.js';
import { Sealer } from '../security/testing/keyed-terminal.js';
import { keepAlive } from '../security/testing/packets.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { useHosts } from '../talk/namespaces.js';
import { RELAY_ID, RelayHost, runIn, SHARED_ADDRESS, startIn } from './testing/relay-host.js';
import { SLOW, untilHeard } from './testing/steps.js';

/**
 *     core 192.0.2.1: Redis, a worker and another relay ──┬── 192.0.2.3 ┐ one relay's two processes, and keepalived
 *     radios 192.0.2.2 ───────────────────────────────────┴── 192.0.2.4 ┘ with 192.0.2.100
 */
const [core, radios, ...pair] = useHosts(4);
const [CORE, RADIOS] = ['192.0.2.1', '192.0.2.2'];
/** What the radios' SDP says, as behind a NAT. Only a latch leads to them. */
const PRIVATE = '198.51.100.9';
const FRAME = 20;

const hosts: RelayHost[] = [];
const report: string[] = [];
let service, agent, api;

beforeAll(async () => {
  runIn(core, 'ip link set lo up');
  const flags = `--grpc-listen 0.0.0.0:50051 --allow-unauthenticated --relay-bind ${CORE}`;
  service = startIn(core, [process.execPath, CLI_PATH, 'up', ...flags.split(' ')]);
  hosts.push(...pair.map((inHost, at) => new RelayHost(inHost, `192.0.2.${3 + at}`, `${CORE}:50051`)));
  // Both processes send from the shared address. On arrival, a packet is given that of the host that it came from.
  const rules = hosts.map((host) => {
    const mac = host.run('cat /sys/class/net/radio/address').trim();
    return `ether saddr ${mac} ip saddr ${SHARED_ADDRESS} ip saddr set ${host.address};`;
  });
  runIn(
    radios,
    `echo 'table ip senders { chain in { type filter hook prerouting priority raw; ${rules.join(' ')} }; }' | nft -f -`,
  );
  agent = new HostAgent(radios);
  await eventually(() => expect(service.output).toContain('Floorkeeper is ready'), SLOW / 2);
  api = createClient({ address: await agent.tunnel(CORE, 50051) });
}, SLOW);

afterAll(async () => {
  process.stdout.write(report.join(''));
  api?.close();
  await Promise.all([...hosts, agent, service].map((one) => one?.stop()));
});

function untilPaired() {
  return eventually(async () => {
    const { relays } = await api.listRelays({});
    expect(relays.find(({ relayId }) => relayId === RELAY_ID)?.standbys).toBe(1);
    const [holder, standby] = hosts.toSorted((a, b) => Number(b.hasAddress) - Number(a.hasAddress));
    expect([holder.hasAddress, standby.hasAddress]).toEqual([true, false]);
    expect(standby.relay.output.match(/standing by|took over|"serving"/g)?.at(-1)).toBe('standing by');
    return { holder, standby, other: relays.find(({ relayId }) => relayId !== RELAY_ID).relayId };
  }, SLOW / 2);
}

/** A radio with SRTCP, behind a NAT. */
async function join(call: TestCall, id: string, relayId: string) {
  const terminal = await agent.terminal(call, id, RADIOS);
  const sealer = new Sealer();
  const senders: string[] = [];
  terminal.sockets.rtp.on('message', (_, { address }) => address === senders.at(-1) || senders.push(address));
  const { sdp } = await api.addParticipant({
    callId: call.callId,
    relayId,
    settings: { participantId: id, mcpttId: terminal.mcpttId },
    sdpOffer: terminal.sdp().replaceAll(RADIOS, PRIVATE),
    signallingSource: RADIOS,
    floorKeys: sealer.keys,
  });
  terminal.connect(sdp);
  keepAlive(terminal);
  const messages = () => terminal.received.floor.map((packet) => sealer.open(packet));
  return Object.assign(terminal, {
    /** The hosts that its voice has come from, in turn. */
    senders,
    messages,
    async ask(type: string, answer: string) {
      const before = messages().length;
      terminal.sendRaw('floor', sealer.seal(type));
      await eventually(() =>
        expect(
          messages()
            .slice(before)
            .map((message) => message.type),
        ).toContain(answer),
      );
    },
  });
}

/** Each packet's payload is its number. */
function talk(talker) {
  const sentAt: number[] = [];
  const timer = setInterval(() => {
    if (talker.closed) return clearInterval(timer);
    talker.say(String(sentAt.push(performance.now()) - 1));
  }, FRAME);
  return {
    /** Until each has heard a packet that is spoken this many from now. */
    untilHeardBy(listeners, later = 10) {
      const number = sentAt.length + later;
      return eventually(() => {
        for (const { heard } of listeners) expect(Number(heard.at(-1))).toBeGreaterThanOrEqual(number);
      }, SLOW / 4);
    },
    /** In milliseconds, between the first packet that it heard and the last. */
    lostTo({ heard }) {
      const gaps = heard
        .map(Number)
        .map((number, at, all) => sentAt[number] - sentAt[(all[at - 1] ?? number - 1) + 1]);
      return Math.round(gaps.reduce((sum, gap) => sum + gap));
    },
    stop: () => clearInterval(timer),
  };
}

/** Each strikes the host that serves, and returns what mends it. */
const FAULTS: Record<string, (host: RelayHost) => Promise<() => unknown>> = {
  async 'is killed'(host) {
    await host.relay.kill();
    return () => host.startRelay();
  },
  async 'vanishes with its host'(host) {
    const reconnect = host.block('oifname radio', 'iifname radio');
    await host.relay.kill();
    return () => [reconnect(), host.startRelay()];
  },
  async 'is frozen, and thaws'({ relay }) {
    relay.signal('SIGSTOP');
    return () => relay.signal('SIGCONT');
  },
  // Its keepalived does not hear the other, and the radios' packets go to both hosts. Only the lease can silence it.
  async 'is cut from the workers and from its standby'(host) {
    const neighbour = `${SHARED_ADDRESS} dev radio`;
    runIn(radios, `ip neighbour replace ${neighbour} lladdr ff:ff:ff:ff:ff:ff`);
    const reconnect = host.block(
      `ip daddr ${CORE}`,
      `ip saddr ${CORE}`,
      ...hosts.map(({ address }) => `ip saddr ${address}`),
    );
    return () => [reconnect(), runIn(radios, `ip neighbour delete ${neighbour}`)];
  },
  async 'hands over'(host) {
    expect(await host.relay.stop()).toBe(0);
    expect(host.relay.output).toContain('handing over to a standby');
    return () => host.startRelay();
  },
};

it.each(Object.keys(FAULTS))(
  'a call goes on when its relay %s',
  async (fault) => {
    const { holder, standby, other } = await untilPaired();
    const call = await TestCall.create(api);
    const [alice, bob] = [await join(call, 'alice', RELAY_ID), await join(call, 'bob', RELAY_ID)];
    const carol = await join(call, 'carol', other);
    expect(alice.server.address).toBe(SHARED_ADDRESS);
    await alice.ask('request', 'granted');
    const speech = talk(alice);
    await speech.untilHeardBy([bob, carol]);
    await call.settle();

    const mend = await FAULTS[fault](holder);
    await eventually(() => expect(standby.hasAddress).toBe(true), SLOW / 4);
    await speech.untilHeardBy([bob, carol]);
    const moved = standby.addressChangedAt - standby.tookOverAt;
    const lost = Math.max(speech.lostTo(bob), speech.lostTo(carol));
    mend();
    expect((await untilPaired()).holder).toBe(standby);
    await speech.untilHeardBy([bob, carol]);
    speech.stop();
    const lostSince = Math.max(speech.lostTo(bob), speech.lostTo(carol)) - lost;
    report.push(
      `The relay ${fault}: ${lost} ms of speech lost, of which the address took ${moved} ms to move, ` +
        `which leaves ${lost - moved} ms. ${lostSince} ms more were lost as the old process came back.\n`,
    );

    expect(bob.senders).toEqual([holder.address, standby.address]);
    for (const { heard } of [bob, carol]) expect(heard).toEqual([...new Set(heard)].sort((a, b) => a - b));
    const toTalker = alice.messages().map(({ type }) => type);
    expect(new Set(toTalker.slice(toTalker.indexOf('granted')))).toEqual(new Set(['granted']));

    await alice.ask('release', 'idle');
    for (const [talker, ...listeners] of [
      [bob, alice, carol],
      [carol, alice, bob],
    ]) {
      await talker.ask('request', 'granted');
      await untilHeard(talker, `${talker.id} afterwards`, ...listeners);
      await talker.ask('release', 'idle');
    }
    for (const radio of [alice, bob]) {
      const indexes = radio.messages().map(({ index }) => index);
      expect(indexes).toEqual([...new Set(indexes)].sort((a, b) => a - b));
    }
    await api.releaseCall({ callId: call.callId });
    const events = await call.eventsUntil(EventType.EVENT_TYPE_CALL_RELEASED);
    const whoHad = (type: EventType) =>
      events.flatMap((event) => (event.type === type ? event.participantId : []));
    expect(whoHad(EventType.EVENT_TYPE_FLOOR_GRANTED)).toEqual(['alice', 'bob', 'carol']);
    expect(whoHad(EventType.EVENT_TYPE_RELAY_UNAVAILABLE)).toEqual([]);
  },
  SLOW,
);
