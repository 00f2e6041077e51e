import { createAuthority } from '../security/testing/certificates.js';
import { eventually } from '../support/eventually.js';
import { useHosts } from '../talk/namespaces.js';
import { helm, NAMESPACE, render, valuesOf } from './testing/chart.js';
import { useContainers } from './testing/containers.js';
import { podsOf, type Secrets, secretsOf, serviceNames } from './testing/pods.js';
import { run } from './testing/shell.js';

const TIMEOUT = 180_000;
const API = `floor-floorkeeper-api.${NAMESPACE}.svc`;

const machines = useHosts(7).map((host, index) => ({
  name: `node-${index + 1}`,
  address: `192.0.2.${index + 1}`,
  host,
}));
const [outside, database] = machines.slice(5);
const start = useContainers();

let authority;
beforeAll(async () => {
  await helm('version');
  authority = await createAuthority('cluster');
  for (const { host } of machines) await run([...host, 'ip', 'link', 'set', 'lo', 'up']);
}, 300_000);

async function tlsSecret(...names: string[]) {
  const { cert, key } = await authority.issue(...names);
  return { 'ca.crt': `${authority.ca}`, 'tls.crt': `${cert}`, 'tls.key': `${key}` };
}

/** Its configuration file is writable, as a sentinel's must be. */
function startRedis(configuration: string[], flags = '', files = {}) {
  return start({
    host: database.host,
    user: 0,
    command: ['sh', '-c', `exec redis-server /run/redis.conf ${flags}`],
    files: {
      ...files,
      '/run/redis.conf': ['dir /run', 'save ""', 'protected-mode no', ...configuration].join('\n'),
    },
  });
}

/** Starts what the chart renders, and waits for its HTTP probes to pass. */
async function install(set: string, given: Secrets = {}) {
  const manifests = await render(valuesOf(set));
  const secrets = { ...given, ...secretsOf(manifests) };
  const placed = podsOf(manifests, secrets, machines.slice(0, 2), machines.slice(2, 5));
  const names = `${serviceNames(manifests, placed)}${database.address} redis.example.org\n`;
  const pods = placed.map((pod) => ({ ...pod, child: start({ ...pod.process, names }) }));

  for (const { address, container, child } of pods) {
    const probes = ['startupProbe', 'livenessProbe', 'readinessProbe'].flatMap(
      (name) => container[name]?.httpGet ?? [],
    );
    for (const { path, port } of probes) {
      const { containerPort } = container.ports.find(({ name }) => name === port);
      const curl = [
        'curl',
        '-sS',
        '--fail-with-body',
        '--noproxy',
        '*',
        `${address}:${containerPort}${path}`,
      ];
      await eventually(() => run([...outside.host, ...curl]), 60_000).catch((error) => {
        throw new Error(`${container.name}: ${error.message}\n${child.output}`);
      });
    }
  }

  async function placeCall(token: string, tls?: object) {
    const options = JSON.stringify({ address: `${API}:50051`, radioAddress: outside.address, token, tls });
    const command = ['node', 'test/operations/testing/place-call.js', options];
    const caller = start({ host: outside.host, command, names });
    if ((await caller.exited) !== 0)
      throw new Error([caller, ...pods.map(({ child }) => child)].map(({ output }) => output).join('\n'));
    return JSON.parse(caller.output);
  }
  return { pods, placeCall, token: secrets['floor-floorkeeper-tokens']?.['api-token'] };
}

const served = (relays = { 'node-1': '192.0.2.1' }) => ({
  heard: 'hello',
  relays,
  withoutToken: 'UNAUTHENTICATED',
});

it(
  'a default install carries a call, wants a token and a Redis password, and stops within its grace',
  async () => {
    const { pods, placeCall, token } = await install('default');
    expect(await placeCall(token)).toEqual(served());

    const of = (role: string) => pods.filter(({ container }) => container.name === role);
    expect(await run([...outside.host, 'redis-cli', '-h', of('redis')[0].address, 'ping'])).toContain(
      'NOAUTH',
    );
    expect(of('worker')).toHaveLength(2);
    const [{ process, address }] = of('worker');
    const demo = start({ ...process, command: ['floorkeeper', 'demo', '--address', address] });
    expect([await demo.exited, demo.output]).toEqual([0, expect.stringContaining('Floor Granted')]);

    for (const role of ['relay', 'worker']) {
      const stopping = of(role).map(({ child, spec }) => {
        const kill = setTimeout(() => child.kill(), spec.terminationGracePeriodSeconds * 1000);
        return child.stop().finally(() => clearTimeout(kill));
      });
      expect(new Set(await Promise.all(stopping))).toEqual(new Set([0]));
    }
  },
  TIMEOUT,
);

it(
  'the production values carry a call across two relays, one behind NAT, with Sentinel and mutual TLS',
  async () => {
    startRedis(['requirepass data']);
    startRedis(
      [
        'requirepass watch',
        `sentinel monitor floor ${database.address} 6379 1`,
        'sentinel auth-pass floor data',
      ],
      '--sentinel',
    );
    const nat = `table ip nat {
      chain in { type nat hook prerouting priority dstnat; ip daddr 192.0.2.101 dnat to 192.0.2.1; }
      chain out { type nat hook postrouting priority srcnat; ip daddr ${outside.address} ip protocol udp snat to 192.0.2.101; }
    }`;
    await run([...machines[0].host, 'ip', 'address', 'add', '192.0.2.101/24', 'dev', 'radio']);
    await run([...machines[0].host, 'nft', nat]);
    try {
      const { placeCall } = await install('production', {
        'floor-tokens': { 'api-token': 'for-the-api\n', 'relay-token': 'for-relays' },
        'floor-redis': { 'redis-password': 'data', 'sentinel-password': 'watch' },
        'floor-worker-tls': await tlsSecret('worker', API),
        'floor-relay-tls': await tlsSecret('floorkeeper-relay'),
      });
      const { 'ca.crt': ca, 'tls.crt': cert, 'tls.key': key } = await tlsSecret('sip-server');
      expect(await placeCall('for-the-api', { ca, cert, key })).toEqual(
        served({ 'node-1': '192.0.2.101', 'node-2': '192.0.2.2' }),
      );
    } finally {
      await run([...machines[0].host, 'nft', 'delete table ip nat']);
    }
  },
  TIMEOUT,
);

it(
  "the managed-redis values carry a call over TLS, and keep the workers' key from the relay",
  async () => {
    const files = Object.entries(await tlsSecret('redis', 'redis.example.org'));
    const tls = ['tls-cert-file /run/tls.crt', 'tls-key-file /run/tls.key', 'tls-ca-cert-file /run/ca.crt'];
    startRedis(
      ['port 0', 'tls-port 6380', ...tls, 'user default off', 'user floor on >p@ss/word ~* &* +@all'],
      '',
      Object.fromEntries(files.map(([name, contents]) => [`/run/${name}`, contents])),
    );
    const { pods, placeCall, token } = await install('managed-redis', {
      'floor-redis': { 'redis-password': 'p@ss/word' },
      'floor-redis-tls': await tlsSecret('worker'),
      'floor-worker-tls': await tlsSecret('worker', 'floor.example.org'),
    });
    expect(await placeCall(token, { ca: `${authority.ca}`, serverName: 'floor.example.org' })).toEqual(
      served(),
    );
    const relay = pods.find(({ container }) => container.name === 'relay');
    expect(Object.keys(relay.process.files)).toEqual(['/run/floorkeeper/tls/ca.crt']);
  },
  TIMEOUT,
);

it(
  'the redis-cluster values carry a call',
  async () => {
    startRedis(['cluster-enabled yes', `cluster-announce-ip ${database.address}`]);
    const cluster = (...args: string[]) => run([...database.host, 'redis-cli', 'cluster', ...args]);
    await eventually(() => cluster('addslotsrange', '0', '16383'));
    await eventually(async () => expect(await cluster('info')).toContain('cluster_state:ok'));
    const { placeCall, token } = await install('redis-cluster');
    expect(await placeCall(token)).toEqual(served());
  },
  TIMEOUT,
);
