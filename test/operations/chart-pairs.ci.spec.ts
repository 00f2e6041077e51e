import { once } from 'node:events';
import { createServer } from 'node:https';
import { createAuthority } from '../security/testing/certificates.js';
import { eventually } from '../support/eventually.js';
import { useHosts } from '../talk/namespaces.js';
import { helm, NAMESPACE, ofKind, render, valuesOf } from './testing/chart.js';
import { Cluster, OUTSIDE } from './testing/cluster.js';
import { useContainers } from './testing/containers.js';
import { kubeApi } from './testing/kube-api.js';
import { secretsOf } from './testing/pods.js';
import { run, useFolders } from './testing/shell.js';

const TIMEOUT = 120_000;
const RADIOS = '198.51.100.7';
const KEEP_ALIVE = 250;
const VALUES = [...valuesOf('relay-pairs'), '--set', 'worker.autoscaling.enabled=false,worker.replicas=1'];

let cluster: Cluster;
afterAll(() => cluster?.close());

const machines = useHosts(10).map((host, index) => ({ name: 'node', address: `192.0.2.${index + 1}`, host }));
// The second is the application server's pod, and has the radios' address too.
const [node, outside, ...free] = machines;
const start = useContainers(afterAll);
const folder = useFolders();
const shell = ({ host }, script: string) => run([...host, 'sh', '-ec', script]);

let burst;
const numbersOf = (name: string) =>
  [...burst.output.matchAll(new RegExp(`^${name} (\\d+)\\n`, 'gm'))].map(([, number]) => Number(number));
const podsOfPair = (pair: string) => cluster.pods.filter(({ labels }) => labels['floorkeeper/pair'] === pair);
const holderOf = (pair: string) => podsOfPair(pair).find(({ ready }) => ready);
const metricsOf = async ({ http }) => (await fetch(`http://${http}/metrics`)).text();

const withLogs = (check: () => unknown) =>
  eventually(check, 60_000).catch((error) => {
    const logs = cluster.pods.map(({ name, child }) => `${name}:\n${child.output.slice(-3000)}`);
    throw new Error([error.message, burst?.output.slice(-1000), ...logs].join('\n'));
  });

const bothPairsAreWhole = () =>
  withLogs(async () => {
    for (const pair of ['east', 'west']) {
      expect(
        podsOfPair(pair)
          .map(({ ready }) => ready)
          .sort(),
      ).toEqual([false, true]);
      expect(await metricsOf(holderOf(pair))).toMatch(/^floorkeeper_relay_standbys 1$/m);
    }
  });

/** Waits until both listeners hear what Alice says from now on, and checks that neither has heard anything twice. */
async function expectSpeech(): Promise<void> {
  const latest = numbersOf('alice').at(-1) ?? 0;
  for (const name of ['bob', 'carol']) {
    await withLogs(() => expect(numbersOf(name).at(-1)).toBeGreaterThan(latest + 10));
    expect(new Set(numbersOf(name)).size).toBe(numbersOf(name).length);
  }
}

/** The gaps are shown and not judged: most of each is the period of a probe. */
async function expectSpeechAfter(what: string, fault: () => Promise<void>): Promise<void> {
  const from = numbersOf('alice').at(-1);
  await fault();
  await expectSpeech();
  const gaps = ['bob', 'carol'].map((name) => {
    const heard = [from, ...numbersOf(name).filter((number) => number > from)];
    return 20 * Math.max(...heard.slice(1).map((number, index) => number - heard[index] - 1));
  });
  process.stdout.write(`Longest gap behind a Service, ${what}: ${gaps.join(' and ')} ms\n`);
}

async function killHolder(): Promise<void> {
  const holder = holderOf('east');
  const standby = podsOfPair('east').find((pod) => pod !== holder);
  await holder.child.kill();
  await withLogs(() => expect(holderOf('east')?.uid).toBe(standby.uid));
}

beforeAll(async () => {
  await helm('version');
  await shell(
    node,
    `ip link set lo up
    ip route add ${OUTSIDE} via ${outside.address}
    cd /proc/sys/net/ipv4; echo 1 >ip_forward; echo 0 | tee conf/*/send_redirects`,
  );
  const throughNode = `ip link set lo up
    ip route replace 192.0.2.0/24 via ${node.address} dev radio onlink
    ip route add default via ${node.address} dev radio onlink`;
  await Promise.all([outside, ...free].map((machine) => shell(machine, throughNode)));
  await shell(outside, `ip address add ${RADIOS}/32 dev radio`);

  const manifests = await render(VALUES);
  cluster = new Cluster(manifests, node, free, [{ address: outside.address, labels: {} }], start);
  await cluster.install();
  await bothPairsAreWhole();

  const token = secretsOf(manifests)['floor-floorkeeper-tokens']['api-token'];
  const address = `floor-floorkeeper-api.${NAMESPACE}.svc:50051`;
  const options = JSON.stringify({ address, token, radioAddress: RADIOS, keepAlive: KEEP_ALIVE });
  const command = ['node', 'test/operations/testing/endless-burst.js', options];
  burst = start({ host: outside.host, command, names: cluster.names });
}, 300_000);

it(
  'carries a call across two pairs, through their Services and under the network policies',
  expectSpeech,
  TIMEOUT,
);

it('gives a standby the metrics under which it fires no alert', async () => {
  const metrics = await metricsOf(podsOfPair('east').find(({ ready }) => !ready));
  expect(metrics).toMatch(/^floorkeeper_relay_active 0$/m);
  expect(metrics).toMatch(/^floorkeeper_relay_served 1$/m);
});

it(
  'carries the burst on when a holder is killed, at the same address and with another trunk',
  () => expectSpeechAfter('holder killed', killHolder),
  TIMEOUT,
);

it(
  "has the upgrade Job wait for the workers, and then replace each pair's standby before its holder",
  async () => {
    await bothPairsAreWhole();
    const expected = ['east', 'west'].flatMap((pair) =>
      podsOfPair(pair)
        .sort((a, b) => Number(a.ready) - Number(b.ready))
        .map(({ name }) => name),
    );
    const upgraded = await render([...VALUES, '--set', 'relay.settings.FLOOR_MAX_RTP_RATE=999']);
    // What "lookup" would have kept.
    const kept = ['Secret', 'Deployment'];
    cluster.manifests = [
      ...ofKind(cluster.manifests, ...kept),
      ...upgraded.filter(({ kind }) => !kept.includes(kind)),
    ];

    const authority = await createAuthority('cluster');
    const removed = [];
    const api = createServer(
      await authority.issue('kubernetes', node.address),
      kubeApi({
        objects: () => cluster.objects(),
        rules: ofKind(upgraded, 'Role')[0].rules,
        remove: (name) => (removed.push(name), cluster.remove(name)),
      }),
    ).unref();
    // A socket with a path can be reached from any network namespace.
    const socket = `${folder()}/api`;
    await once(api.listen(socket), 'listening');
    const forward = `net.createServer((near) => stream.pipeline(near, net.connect('${socket}'), near, () => {})).listen(6443)`;
    start({ host: node.host, user: 0, command: ['node', '-e', forward] });

    const worker = cluster.pods.find(({ name }) => name.includes('worker'));
    const { revision } = worker;
    worker.revision = 'old';
    const account = '/run/secrets/kubernetes.io/serviceaccount';
    const { child: job } = await cluster.start(ofKind(upgraded, 'Job')[0], 'job', {
      env: { KUBERNETES_SERVICE_HOST: node.address, KUBERNETES_SERVICE_PORT: '6443' },
      files: { [`${account}/ca.crt`]: authority.ca, [`${account}/token`]: 'for-the-job' },
    });
    await withLogs(() => expect(job.output).toContain('Waiting: the workers are not all new'));
    expect(removed).toEqual([]);

    await expectSpeechAfter('upgrade', async () => {
      worker.revision = revision;
      await withLogs(() => expect(job.alive).toBe(false));
    });
    expect([await job.exited, removed]).toEqual([0, expected]);
    // Each holder's successor had been its standby, so no relay started afresh.
    for (const pair of ['east', 'west'])
      expect(await metricsOf(holderOf(pair))).toMatch(/^floorkeeper_relay_takeovers_total 1$/m);
  },
  TIMEOUT,
);

it(
  'carries the burst on without network policies too, when the node may change the source ports of radios',
  async () => {
    await bothPairsAreWhole();
    cluster.manifests = cluster.manifests.filter(({ kind }) => kind !== 'NetworkPolicy');
    await cluster.route();
    await expectSpeechAfter('holder killed, no policies', killHolder);
  },
  TIMEOUT,
);
