import { execFile, execFileSync, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { createClient, Status } from '#api';
import { Child, CLI_PATH } from '#local';
import { HostAgent } from '../security/testing/host-agent.js';
import { eventually } from '../support/eventually.js';
import { useHosts } from '../talk/namespaces.js';

/**
 *     radios 198.51.100.2, 2001:db8:1::2 ── server 198.51.100.1, 2001:db8:1::1
 *                                           server 192.0.2.1, 2001:db8::1 ── bystander
 *
 * The server's routes for multicast lead to the bystander.
 */
const [server, radios, bystander] = useHosts(3);
const FAMILIES = {
  IPv4: { relay: '198.51.100.1', address: '198.51.100.2', group: '239.10.0.1', ip: 'ip', ttl: 'ttl' },
  IPv6: { relay: '2001:db8:1::1', address: '2001:db8:1::2', group: 'ff15::10', ip: 'ip6', ttl: 'hoplimit' },
};
const { IPv4, IPv6 } = FAMILIES;
const token = 'f3a1c4d2';
const CROWD = fileURLToPath(new URL('testing/crowd.js', import.meta.url));
/** 20 ms of G.711 under the headers of UDP and RTP, with payload type 0. */
const VOICE = 'udp length 180 @th,73,7 0';

const run = ([command, ...inHost], line) =>
  execFileSync(command, [...inHost, 'sh', '-ec', line], { encoding: 'utf8' });

beforeAll(() => {
  run(
    server,
    `ip link set lo up
     ip link add field up type veth peer name field netns ${radios.at(-1)}
     ip address add ${IPv4.relay}/24 dev field
     ip address add ${IPv6.relay}/64 dev field nodad
     ip route add multicast ff15::/16 dev radio table local`,
  );
  run(
    radios,
    `ip link delete radio
     ip link set field up
     ip address add ${IPv4.address}/24 dev field
     ip address add ${IPv6.address}/64 dev field nodad`,
  );
});

function useService(flags: string) {
  const service = { api: undefined, child: undefined };
  let agent;
  beforeAll(async () => {
    const { PATH, HOME } = process.env;
    const bearers = `IPv4=${IPv4.group}:40000,IPv6=[${IPv6.group}]:40000`;
    const args = `up --grpc-listen 0.0.0.0:50051 --api-token ${token} --bearers ${bearers} ${flags}`;
    const [command, ...inHost] = [...server, process.execPath, CLI_PATH, ...args.split(' ')];
    service.child = new Child(spawn(command, inHost, { env: { PATH, HOME } }));
    agent = new HostAgent(server);
    await eventually(() => expect(service.child.output).toContain('Floorkeeper is ready'), 60_000);
    service.api = createClient({ address: await agent.tunnel('127.0.0.1', 50051), token });
    await service.api.registerBearer({ settings: { bearerId: 'IPv4', tmgi: '000004' } });
    await service.api.registerBearer({ settings: { bearerId: 'IPv6', tmgi: '000006' } });
  }, 90_000);
  afterAll(async () => {
    service.api?.close();
    await Promise.all([service.child?.stop(), agent?.stop()]);
  });
  return service;
}

/** Has a host's kernel count the packets that arrive and match each rule. Returns what reads the counts. */
function count(host: string[], rules: Record<string, string>) {
  const lines = Object.entries(rules).map(([name, rule]) => `${rule} counter comment "${name}";`);
  const chain = `chain in { type filter hook prerouting priority 0; ${lines.join(' ')} }`;
  run(host, `nft 'flush ruleset; table inet wire { ${chain}; }'`);
  return () => {
    const counters = run(host, 'nft list ruleset').matchAll(/packets (\d+) .* comment "(\w+)"/g);
    return Object.fromEntries([...counters].map(([, packets, name]) => [name, Number(packets)]));
  };
}

/** The talker is one of the bearer's listeners, so each of those without it needs a copy. */
async function expectOneCopyForListeners(family: string, ttl: number, { members, listeners, frames }) {
  const { address, group, ip, ttl: field } = FAMILIES[family];
  const atRadios = count(radios, {
    voice: VOICE,
    multicast: `${ip} daddr ${group} ${VOICE}`,
    otherTtl: `${ip} daddr ${group} ${ip} ${field} != ${ttl} meta l4proto udp`,
  });
  const atBystander = count(bystander, { anything: 'meta l4proto udp' });

  const call = { callId: family, bearerId: family, address, members, listeners, frames };
  const argument = JSON.stringify({ server: `${IPv4.relay}:50051`, token, ...call });
  const [command, ...args] = [...radios, process.execPath, CROWD, argument];
  const { stdout } = await promisify(execFile)(command, args, { timeout: 80_000, maxBuffer: 2 ** 24 });

  expect(atRadios()).toEqual({ voice: (members - listeners + 1) * frames, multicast: frames, otherTtl: 0 });
  expect(atBystander()).toEqual({ anything: 0 });
  const [talker, ...others] = JSON.parse(stdout);
  expect(talker.voice).toEqual([]);
  expect(others).toHaveLength(members - 1);
  others.forEach((heard, index) => {
    const way = index + 1 < listeners ? 'bearer' : 'unicast';
    const voice = Array.from({ length: frames }, (_, frame) => `${frame} by ${way}`);
    expect({ index, ...heard }).toEqual({ index, voice, taken: [way] });
  });
}

describe('a bearer by IP multicast', () => {
  const service = useService(`--relay-bind ${IPv4.relay},${IPv6.relay} --relay-ports 10000-13999`);

  it('10.2.3.5: sends 11 copies of each voice packet in a call of 1,000 with 990 listening, and all hear it once', async () => {
    await expectOneCopyForListeners('IPv4', 16, { members: 1000, listeners: 990, frames: 50 });
  }, 90_000);

  it.each(Object.keys(FAMILIES))(
    "refuses a client's SDP that names the %s bearer's address",
    async (family) => {
      const callId = `named-${family}`;
      const address = `IN IP${family.at(-1)} ${FAMILIES[family].group}`;
      const media = ['m=audio 40002 RTP/AVP 0', 'm=application 40004 udp MCPTT'];
      const sdpOffer = ['v=0', `o=- 1 1 ${address}`, 's=-', `c=${address}`, 't=0 0', ...media, ''].join(
        '\r\n',
      );
      const [mcpttId, { api }] = ['sip:alice@example.org', service];
      const refusal = {
        code: Status.INVALID_ARGUMENT,
        details: expect.stringContaining('not a unicast address'),
      };
      await api.createCall({ settings: { callId, groupId: 'sip:fire@example.org' } });
      await expect(
        api.addParticipant({ callId, settings: { participantId: 'alice', mcpttId }, sdpOffer }),
      ).rejects.toMatchObject(refusal);
      await expect(
        api.createSession({
          settings: { sessionId: `session-${family}`, mcpttId, uri: 'sip:session@example.org' },
          sdpOffer,
        }),
      ).rejects.toMatchObject(refusal);
    },
  );
});

// Linux itself sends IPv4 multicast by the interface of a bound address, so only a wildcard tests the relay's choice.
describe.each([
  ['native', 7],
  ['dgram', 33],
])('a relay with two interfaces, on %s sockets', (udp, ttl) => {
  useService(
    `--relay-udp ${udp} --relay-multicast-ttl ${ttl} --relay-bind 0.0.0.0,${IPv6.relay} --relay-advertise ${IPv4.relay},${IPv6.relay}`,
  );

  it.each(Object.keys(FAMILIES))('sends %s multicast by its own interface, with its TTL', async (family) => {
    await expectOneCopyForListeners(family, ttl, { members: 5, listeners: 3, frames: 5 });
  });
});
