import { readFileSync, writeFileSync } from 'node:fs';
import { createAuthority } from '../security/testing/certificates.js';
import { eventually } from '../support/eventually.js';
import { useHosts } from '../talk/namespaces.js';
import { helm, named, NAMESPACE, render, valuesOf } from './testing/chart.js';
import { useContainers } from './testing/containers.js';
import { podOf, podsOf, type Secrets, secretsOf, serviceNames } from './testing/pods.js';
import { readProjectFile } from './testing/project-file.js';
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
  const of = (role: string) => pods.filter(({ container }) => container.name === role);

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

  async function placeCall(token: string, tls?: object, address = `${API}:50051`) {
    const options = JSON.stringify({ address, radioAddress: outside.address, token, tls });
    const command = ['node', 'test/operations/testing/place-call.js', options];
    const caller = start({ host: outside.host, command, names });
    if ((await caller.exited) !== 0)
      throw new Error([caller, ...pods.map(({ child }) => child)].map(({ output }) => output).join('\n'));
    return JSON.parse(caller.output);
  }

  /** Runs the manual's "kubectl exec" command that holds these words, and gives what it printed. */
  async function execAsDocumented(words: string) {
    const commands = readProjectFile('docs/deployment.md').matchAll(/^kubectl .* exec \S+-worker -- (.*)$/gm);
    const [, command] = [...commands].find(([line]) => line.includes(words));
    const child = start({ ...of('worker')[0].process, command: ['sh', '-c', command] });
    if ((await child.exited) !== 0) throw new Error(child.output);
    return child.output;
  }
  return { of, placeCall, execAsDocumented, token: secrets['floor-floorkeeper-tokens']?.['api-token'] };
}

const served = (relays = { 'node-1': '192.0.2.1' }) => ({
  heard: 'hello',
  relays,
  withoutToken: 'UNAUTHENTICATED',
});

it(
  'a default install carries a call, wants a token and a Redis password, and stops within its grace',
  async () => {
    const { of, placeCall, execAsDocumented, token } = await install('default');
    expect(await placeCall(token)).toEqual(served());

    expect(await run([...outside.host, 'redis-cli', '-h', of('redis')[0].address, 'ping'])).toContain(
      'NOAUTH',
    );
    expect(of('worker')).toHaveLength(2);
    expect(await execAsDocumented('demo')).toContain('Floor Granted');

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
      const { of, placeCall, execAsDocumented } = await install('production', {
        'floor-tokens': { 'api-token': 'for-the-api\n', 'relay-token': 'for-relays' },
        'floor-redis': { 'redis-password': 'data', 'sentinel-password': 'watch' },
        'floor-worker-tls': await tlsSecret('worker', API),
        'floor-relay-tls': await tlsSecret('floorkeeper-relay'),
      });
      const { 'ca.crt': ca, 'tls.crt': cert, 'tls.key': key } = await tlsSecret('sip-server');
      expect(await placeCall('for-the-api', { ca, cert, key })).toEqual(
        served({ 'node-1': '192.0.2.101', 'node-2': '192.0.2.2' }),
      );
      expect(await execAsDocumented('relays')).toContain('node-2');
      const warning = 'relay.advertise has no address for node node-2, so radios are told 192.0.2.2';
      expect(JSON.parse(of('relay')[1].child.output.split('\n')[0])).toEqual({ level: 'warn', msg: warning });
      expect(of('relay')[0].child.output).not.toContain('relay.advertise');
    } finally {
      await run([...machines[0].host, 'nft', 'delete table ip nat']);
    }
  },
  TIMEOUT,
);

it(
  "the managed-redis values carry a call over TLS, and keep the workers' key and the API's token from the relay",
  async () => {
    const files = Object.entries(await tlsSecret('redis', 'redis.example.org'));
    const tls = ['tls-cert-file /run/tls.crt', 'tls-key-file /run/tls.key', 'tls-ca-cert-file /run/ca.crt'];
    startRedis(
      ['port 0', 'tls-port 6380', ...tls, 'user default off', 'user floor on >p@ss/word ~* &* +@all'],
      '',
      Object.fromEntries(files.map(([name, contents]) => [`/run/${name}`, contents])),
    );
    const { of, placeCall, execAsDocumented, token } = await install('managed-redis', {
      'floor-redis': { 'redis-password': 'p@ss/word' },
      'floor-redis-tls': await tlsSecret('worker'),
      'floor-worker-tls': await tlsSecret('worker', 'floor.example.org'),
    });
    const tlsOptions = { ca: `${authority.ca}`, serverName: 'floor.example.org' };
    expect(await placeCall(token, tlsOptions, `floor-floorkeeper-worker.${NAMESPACE}.svc:50051`)).toEqual(
      served(),
    );
    expect(await execAsDocumented('demo')).toContain('Floor Granted');
    expect(Object.keys(of('relay')[0].process.files)).toEqual([
      '/run/floorkeeper/start/relay.sh',
      '/run/floorkeeper/tls/ca.crt',
      '/run/floorkeeper/tokens/relay-token',
    ]);
  },
  TIMEOUT,
);

it(
  'the redis-cluster values carry a call, and take up a changed token without a restart',
  async () => {
    startRedis(['cluster-enabled yes', `cluster-announce-ip ${database.address}`]);
    const cluster = (...args: string[]) => run([...database.host, 'redis-cli', 'cluster', ...args]);
    await eventually(() => cluster('addslotsrange', '0', '16383'));
    await eventually(async () => expect(await cluster('info')).toContain('cluster_state:ok'));
    const { of, placeCall, token } = await install('redis-cluster');

    // As the kubelet does when the Secret changes.
    const [{ child, process }] = of('worker');
    const file = `/proc/${child.process.pid}/root${process.env.FLOOR_API_TOKEN_FILE}`;
    writeFileSync(file, `${readFileSync(file, 'utf8')}\nthe-next-token\n`);
    expect(await eventually(() => placeCall('the-next-token'), 30_000)).toEqual(served());
    expect(await placeCall(token)).toEqual(served());
  },
  TIMEOUT,
);

it('with relay.requireAdvertise, a relay refuses a node that has no address listed', async () => {
  const manifests = await render(['--set=relay.requireAdvertise=true,relay.advertise.node-1=192.0.2.101']);
  const relay = start(podOf(manifests, {}, named(manifests, 'relay'), 'relay-0', machines[1]).process);
  expect([await relay.exited, relay.output]).toEqual([
    2,
    'relay.advertise has no address for node node-2: add one\n',
  ]);
});
