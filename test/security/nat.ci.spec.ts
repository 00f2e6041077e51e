import { execFileSync, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { createClient, Status } from '#api';
import { Child, CLI_PATH, ServiceChild } from '#local';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { useHosts } from '../talk/namespaces.js';
import { API_OPEN, apiOutcomes, linkOutcomes } from './testing/doors.js';
import { expectDrops } from './testing/drops.js';
import { HostAgent } from './testing/host-agent.js';
import { Sealer } from './testing/keyed-terminal.js';
import { keepAlive } from './testing/packets.js';

/**
 *     home 198.51.100.2 ── router, masquerading as 192.0.2.2 ──┬── server 192.0.2.1, mapped to 192.0.2.100
 *                                                              └── office 192.0.2.3 and 2001:db8::3
 */
const [server, router, office, home] = useHosts(4);
const [ADVERTISED, OUTSIDE, OFFICE, INSIDE] = ['192.0.2.100', '192.0.2.2', '192.0.2.3', '198.51.100.2'];
const token = 'f3a1c4d2';

const run = ([command, ...inHost], line) => execFileSync(command, [...inHost, 'sh', '-ec', line]);
const children = [];
const agents = {};
let api, relay;

function start([command, ...inHost], args, Kind = Child) {
  const { PATH, HOME } = process.env;
  const child = new Kind(spawn(command, [...inHost, process.execPath, ...args], { env: { PATH, HOME } }));
  children.push(child);
  return child;
}

async function up(host, flags) {
  const everywhere = '--grpc-listen 0.0.0.0:50051 --http-listen 0.0.0.0:8080';
  const child = start(host, [CLI_PATH, 'up', ...`${everywhere} ${flags}`.split(' ')], ServiceChild);
  await eventually(() => expect(child.output).toContain('Floorkeeper is ready'), 60_000);
  return child;
}

beforeAll(async () => {
  for (const host of [server, office]) run(host, 'ip link set lo up');
  run(home, 'ip link delete radio');
  run(
    router,
    `ip link add lan up type veth peer name radio netns ${home.at(-1)}
     ip address add 198.51.100.1/24 dev lan
     echo 1 >/proc/sys/net/ipv4/ip_forward
     nft add table nat
     nft 'add chain nat out { type nat hook postrouting priority 100; }'
     nft add rule nat out oifname radio masquerade fully-random`,
  );
  run(
    home,
    `ip address add ${INSIDE}/24 dev radio; ip link set radio up; ip route add 192.0.2.0/24 via 198.51.100.1`,
  );
  // As a cloud maps a public address to a machine's own.
  run(
    server,
    `ip address add ${ADVERTISED}/24 dev radio
     nft add table nat
     nft 'add chain nat in { type nat hook prerouting priority -100; }'
     nft 'add chain nat out { type nat hook postrouting priority 100; }'
     nft add rule nat in ip daddr ${ADVERTISED} dnat to 192.0.2.1
     nft add rule nat out oifname radio ip protocol udp snat to ${ADVERTISED}`,
  );
  for (const [name, host] of Object.entries({ server, office, home }))
    children.push((agents[name] = new HostAgent(host)));

  relay = await up(
    server,
    `--api-token ${token} --relay-bind 192.0.2.1,:: --relay-advertise ${ADVERTISED},2001:db8::1`,
  );
  const [, probes] = /probes on http:\/\/127.0.0.1:(\d+)/.exec(relay.output);
  relay.addresses.http = await agents.server.tunnel('127.0.0.1', Number(probes));
  api = createClient({ address: await agents.office.tunnel(ADVERTISED, 50051), token });
}, 120_000);

afterAll(async () => {
  api?.close();
  await Promise.all(children.map((child) => child.stop()));
});

async function join(call, id, host, address, request = {}, options = {}) {
  const terminal = await agents[host].terminal(call, id, address);
  const settings = { participantId: id, mcpttId: terminal.mcpttId };
  const added = await call.api.addParticipant({
    callId: call.callId,
    settings,
    sdpOffer: terminal.sdp(options),
    ...request,
  });
  terminal.connect(added.sdp);
  return terminal;
}

async function callThroughNat(request = { signallingSource: OUTSIDE }) {
  const call = await TestCall.create(api);
  const alice = await join(call, 'alice', 'home', INSIDE, request);
  const bob = await join(call, 'bob', 'office', OFFICE);
  await call.clear();
  return { call, alice, bob };
}

/**
 * The router forgets its mappings when it loses its address, as after a restart. That takes the kernel a moment;
 * the pause is for one that does not list them.
 */
function renumberRouter(address) {
  run(
    router,
    `ip -4 address flush dev radio
     timeout 10 sh -c 'while grep -q "udp .*src=${INSIDE} " /proc/net/nf_conntrack; do sleep 0.02; done'
     sleep 0.3
     ip address add ${address}/24 dev radio`,
  );
}

describe('a client behind a masquerading router', () => {
  it('hears nothing until its keep-alive, and then listens and talks at the advertised address', async () => {
    const { call, alice, bob } = await callThroughNat();
    expect(alice.server.address).toBe(ADVERTISED);
    await bob.take();
    bob.say('lost');
    await call.settle();
    expect(alice.received).toEqual({ rtp: [], rtcp: [], floor: [] });

    keepAlive(alice);
    expect((await alice.next('taken')).grantedParty).toBe(bob.mcpttId);
    bob.say('found');
    bob.send('release');
    await alice.next('idle');
    await alice.take();
    alice.say('thanks');
    await eventually(() => expect([alice.heard, bob.heard]).toEqual([['found'], ['thanks']]));
    await eventually(() => expect(alice.received.rtcp).not.toEqual([]));
  });

  it('latches with a floor message alone, apart from a second client behind the same router', async () => {
    const { call, alice } = await callThroughNat();
    const carol = await join(call, 'carol', 'home', INSIDE, { signallingSource: OUTSIDE });
    keepAlive(carol);
    await alice.take();
    alice.say('next door');
    await eventually(() => expect(carol.heard).toEqual(['next door']));
  });

  it('is a stranger without signalling_source, as is any other host with it', async () => {
    const { alice: unknown } = await callThroughNat({});
    await expectDrops(relay, 'stranger', 3, () => keepAlive(unknown));

    const { call, alice } = await callThroughNat();
    const stranger = await agents.office.terminal(call, 'stranger', OFFICE);
    stranger.connect(alice.serverSdp);
    await expectDrops(relay, 'stranger', 4, () => [keepAlive(stranger), stranger.send('request')]);
    await alice.take();
    expect(stranger.received).toEqual({ rtp: [], rtcp: [], floor: [] });
  });

  it('is followed by its SSRC after the router has given it new ports', async () => {
    const { alice, bob } = await callThroughNat();
    keepAlive(alice);
    for (const words of ['before', 'after']) {
      await alice.take();
      alice.say(words);
      await eventually(() => expect(bob.heard).toContain(words));
      alice.send('release');
      await bob.next('idle');
      await bob.take();
      bob.say(words);
      await eventually(() => expect(alice.heard).toContain(words));
      bob.send('release');
      await bob.next('idle');
      renumberRouter(OUTSIDE);
    }
  });

  it('is followed after a re-INVITE, if its packets from new ports show no SSRC', async () => {
    const { call, alice, bob } = await callThroughNat();
    keepAlive(alice);
    await alice.next('idle');
    renumberRouter(OUTSIDE);
    await expectDrops(relay, 'stranger', 3, () => keepAlive(alice));

    await api.updateParticipant({ callId: call.callId, participantId: 'alice', sdpOffer: alice.sdp() });
    keepAlive(alice);
    await alice.next('idle');
    await bob.take();
    bob.say('again');
    await eventually(() => expect(alice.heard).toEqual(['again']));
  });

  it('needs only SRTCP after the router has a new address', async () => {
    const sealer = new Sealer();
    const { alice, bob } = await callThroughNat({ signallingSource: OUTSIDE, floorKeys: sealer.keys });
    keepAlive(alice);
    await sealer.until(alice, 'idle');
    renumberRouter('192.0.2.20');
    try {
      await expectDrops(relay, 'stranger', 3, () => keepAlive(alice));
      alice.sendRaw('floor', sealer.seal('request'));
      await sealer.until(alice, 'granted');
      alice.say('new address');
      await eventually(() => expect(bob.heard).toEqual(['new address']));
    } finally {
      renumberRouter(OUTSIDE);
    }
  });

  it('can be a Radio with SRTCP', async () => {
    const call = await TestCall.create(api);
    const bob = await join(call, 'bob', 'office', OFFICE, {}, { payloadType: 0, codec: 'PCMU/8000' });
    const { callId } = call;
    const job = { server: `${ADVERTISED}:50051`, token, callId, address: INSIDE, signallingSource: OUTSIDE };
    const parrot = start(home, [
      fileURLToPath(new URL('testing/parrot-radio.js', import.meta.url)),
      JSON.stringify(job),
    ]);
    await eventually(async () => expect((await call.get()).participantCount).toBe(2), 30_000);
    await eventually(async () => {
      await bob.take();
      bob.say('polly');
      bob.send('release');
      await call.settle();
      await eventually(() => expect(bob.heard).toEqual(['polly']), 2000);
    });
    expect([await parrot.exited, parrot.output]).toEqual([0, '']);
  }, 60_000);
});

describe('a relay on a network', () => {
  it('joins an IPv6 leg to an IPv4 leg behind NAT', async () => {
    const { call, alice } = await callThroughNat();
    const carol = await join(call, 'carol', 'office', '2001:db8::3');
    await alice.take();
    alice.say('to IPv6');
    alice.send('release');
    await alice.next('idle');
    await carol.take();
    carol.say('to IPv4');
    await eventually(() => expect([carol.heard, alice.heard]).toEqual([['to IPv6'], ['to IPv4']]));
  });

  it('drops what comes from a link-local address, whatever its interface is called', async () => {
    run(server, `ip link add lan-0.1 up type veth peer name lan netns ${office.at(-1)}`);
    run(server, 'ip address add fe80::1/64 dev lan-0.1 nodad');
    run(office, 'ip link set lan up; ip address add fe80::3/64 dev lan nodad');
    const call = await TestCall.create(api);
    const carol = await join(call, 'carol', 'office', '2001:db8::3');
    const neighbour = await agents.office.terminal(call, 'neighbour', 'fe80::3%lan');
    neighbour.server = { ...carol.server, address: 'fe80::1' };
    await expectDrops(relay, 'stranger', 3, () => keepAlive(neighbour));
  });

  it.each([
    ['192.0.2.1', "one of the relay's own ports"],
    [ADVERTISED, "one of the relay's own ports"],
    ['127.0.0.1', 'must be listed in FLOOR_RELAY_ALLOW'],
  ])('is not aimed at itself through %s', async (address, reason) => {
    const { call, alice, bob } = await callThroughNat();
    const sdpOffer = bob
      .sdp()
      .replaceAll(OFFICE, address)
      .replace(/audio \d+/, `audio ${alice.server.rtp}`);
    await expect(
      api.updateParticipant({ callId: call.callId, participantId: 'bob', sdpOffer }),
    ).rejects.toMatchObject({
      code: Status.INVALID_ARGUMENT,
      details: expect.stringContaining(reason),
    });
  });
});

describe('listening beyond loopback', () => {
  it('with a token, serves another host only if it has that token', async () => {
    const address = await agents.home.tunnel(ADVERTISED, 50051);
    expect(await apiOutcomes({ address, token })).toEqual(API_OPEN);
    expect(await apiOutcomes({ address })).toEqual(['UNAUTHENTICATED']);
    expect(await linkOutcomes({ address, token })).toEqual(['UNAUTHENTICATED']);
  });

  it('with --allow-unauthenticated, serves anyone; its relay on loopback still sends only there', async () => {
    await up(office, '--allow-unauthenticated --relay-allow 0.0.0.0/0');
    const address = await agents.server.tunnel(OFFICE, 50051);
    expect(await apiOutcomes({ address })).toEqual(API_OPEN);
    const open = createClient({ address });
    const call = await TestCall.create(open);
    await expect(join(call, 'alice', 'office', OFFICE)).rejects.toThrow(
      'a relay bound to loopback sends only to loopback',
    );
    await call.dispose();
    open.close();
  }, 90_000);
});
