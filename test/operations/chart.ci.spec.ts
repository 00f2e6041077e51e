import { RELAY_SETTINGS, variableOf, WORKER_SETTINGS } from '#settings';
import { CHART, helm, ofKind, render, selects, VALUE_SETS, valuesOf, workloadsOf } from './testing/chart.js';
import { checkManifest } from './testing/manifest-check.js';
import { ALERTS, DASHBOARD } from './testing/monitoring-files.js';
import { readProjectFile } from './testing/project-file.js';
import { secretsOf } from './testing/pods.js';

beforeAll(() => helm('version'), 300_000);

const containerOf = (workload) => workload.spec.template.spec.containers[0];
const named = (manifests, role: string) =>
  workloadsOf(manifests).find((one) => containerOf(one).name === role);
const valueIn = (workload, variable: string) =>
  containerOf(workload).env.find(({ name }) => name === variable).value;

describe.each(VALUE_SETS)('with the %s values', (set) => {
  let manifests;
  beforeAll(async () => (manifests = await render(valuesOf(set))));

  it('passes helm lint --strict', async () => {
    expect(await helm('lint', '--strict', CHART, ...valuesOf(set))).toContain('0 chart(s) failed');
  });

  it("renders manifests that fit Kubernetes' schemas, with no unknown key", async () => {
    expect(manifests.length).toBeGreaterThan(6);
    for (const manifest of manifests) await checkManifest(manifest);
  });

  it('points each selector at one workload, and each Service port at one of its ports', () => {
    const selectors = [
      ...ofKind(manifests, 'Service').map(({ spec }) => [spec.selector, spec.ports]),
      ...ofKind(manifests, 'NetworkPolicy').map(({ spec }) => [spec.podSelector.matchLabels]),
      ...ofKind(manifests, 'PodDisruptionBudget', 'Deployment', 'StatefulSet').map(({ spec }) => [
        spec.selector.matchLabels,
      ]),
    ];
    for (const [selector, ports = []] of selectors) {
      const chosen = workloadsOf(manifests).filter(({ spec }) =>
        selects(selector, spec.template.metadata.labels),
      );
      expect(chosen).toHaveLength(1);
      for (const { port, targetPort } of ports)
        expect(containerOf(chosen[0]).ports).toContainEqual(
          expect.objectContaining({ name: targetPort, containerPort: port }),
        );
    }
  });

  it('runs every pod without privileges, service links or a service account token', () => {
    for (const workload of workloadsOf(manifests)) {
      expect(workload.spec.template.spec).toMatchObject({
        enableServiceLinks: false,
        automountServiceAccountToken: false,
        securityContext: { runAsNonRoot: true },
        containers: [{ securityContext: { readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } } }],
      });
    }
  });

  it.each([
    ['worker', WORKER_SETTINGS, 'FLOOR_SHUTDOWN_DELAY'],
    ['relay', RELAY_SETTINGS, 'FLOOR_RELAY_DRAIN_TIMEOUT'],
  ])('gives a %s only its own settings, each once, and time to stop', (role, table, delay) => {
    const workload = named(manifests, role);
    const given = containerOf(workload).env.filter(({ name }) => name.startsWith('FLOOR_'));
    const names = given.map(({ name }) => name);
    expect(Object.keys(table).map(variableOf)).toEqual(expect.arrayContaining(names));
    expect(new Set(names).size).toBe(names.length);
    expect(given.filter(({ name, value }) => /TOKEN|PASSWORD/.test(name) && value)).toEqual([]);
    expect(workload.spec.template.spec.terminationGracePeriodSeconds).toBeGreaterThan(
      parseInt(valueIn(workload, delay)) + 10,
    );
  });
});

it('finds a misspelt key and a wrong type', async () => {
  const workers = named(await render(), 'worker');
  containerOf(workers).readinessProbe.periodSecond = 2;
  await expect(checkManifest(workers)).rejects.toThrow(/unknown keys: .*readinessProbe\/periodSecond$/);
  workers.spec.replicas = 'two';
  await expect(checkManifest(workers)).rejects.toThrow('replicas must be integer');
});

it('makes up different secrets for each install, and none that exist already', async () => {
  const installs = [secretsOf(await render()), secretsOf(await render())];
  const values = installs.flatMap(Object.values).flatMap(Object.values);
  expect(new Set(values.filter((value) => value.length >= 32)).size).toBe(6);
  expect(secretsOf(await render(valuesOf('production')))).toEqual({});
});

it('ships the alerts and the dashboard, and has each process scraped once', async () => {
  const manifests = await render(valuesOf('production'));
  expect(ofKind(manifests, 'PrometheusRule')[0].spec.groups[0].rules).toEqual(ALERTS);
  expect(JSON.parse(ofKind(manifests, 'ConfigMap')[0].data['floorkeeper.json'])).toEqual(DASHBOARD);

  const { selector, endpoints } = ofKind(manifests, 'ServiceMonitor')[0].spec;
  const scraped = ofKind(manifests, 'Service').filter(
    ({ metadata, spec }) =>
      selects(selector.matchLabels, metadata.labels) &&
      spec.ports.some(({ name }) => name === endpoints[0].port),
  );
  expect(scraped.map(({ spec }) => spec.selector['app.kubernetes.io/component']).sort()).toEqual([
    'relay',
    'worker',
  ]);
});

it('opens the gRPC port only to the nodes and the named peers, once the nodes are known', async () => {
  const [{ spec }] = ofKind(await render(valuesOf('production')), 'NetworkPolicy');
  expect(spec.ingress[0]).toMatchObject({
    ports: [{ port: 50051 }],
    from: [{ ipBlock: { cidr: '192.0.2.0/24' } }, { namespaceSelector: {} }],
  });
});

it('writes numbers and flags as the settings take them', async () => {
  const settings =
    '{"FLOOR_MAX_CALLS":10000000,"FLOOR_PLAYGROUND":false,"FLOOR_TLS_RELAY_NAME":"a: \\"b\\" #c"}';
  const workers = named(await render(['--set-json', `worker.settings=${settings}`]), 'worker');
  expect(
    ['MAX_CALLS', 'PLAYGROUND', 'TLS_RELAY_NAME'].map((name) => valueIn(workers, `FLOOR_${name}`)),
  ).toEqual(['10000000', 'false', 'a: "b" #c']);
});

it('keeps names valid under the longest release name', async () => {
  const manifests = await render([], `a.${'b'.repeat(51)}`);
  for (const { metadata } of manifests) expect(metadata.name).toMatch(/^[a-z][a-z0-9-]{0,61}[a-z0-9]$/);
  expect(named(manifests, 'relay').metadata.name.length).toBeLessThanOrEqual(52);
});

it("has the package's version", async () => {
  const { version } = JSON.parse(readProjectFile('package.json'));
  expect(containerOf(named(await render(), 'worker')).image).toBe(`floorkeeper:${version}`);
});

it.each([
  ['relay.replica=2', 'replica'],
  ['redis.topology=sentinal', '/redis/topology'],
  ['redis.hosts={redis:6379}', 'set redis.topology'],
  ['redis.topology=cluster', 'redis.hosts must name'],
  ['redis.topology=standalone,redis.hosts={a:1,b:2}', 'takes one host'],
  ['redis.topology=standalone,redis.hosts={redis://a:1}', '/redis/hosts/0'],
  ['redis.topology=cluster,redis.hosts={a:1},redis.database=1', 'redis.database must be 0'],
  ['redis.tls.secret=ca', 'needs redis.tls.enabled'],
  ['tls.relaySecret=relay', 'needs tls.workerSecret'],
  ['relay.ports.first=30000', 'at least 8 ports'],
  ['relay.advertise.node-1=$(date)', '/relay/advertise/node-1'],
  ['worker.settings.FLOOR_API_TOKEN=plain', 'FLOOR_API_TOKEN'],
  ['worker.autoscaling.minReplicas=11', 'above maxReplicas'],
  ['tracing.endpoint=collector:4318', '/tracing/endpoint'],
])('refuses %s', async (values, cause) => {
  const { message } = await render(['--set', values]).catch((error) => error);
  // The first line quotes the command.
  expect(message.slice(message.indexOf('\n'))).toContain(cause);
});

it('rolls the relays on an upgrade, unless the operator replaces each one', async () => {
  const strategyWith = async (args) => named(await render(args), 'relay').spec.updateStrategy;
  expect(await strategyWith([])).toEqual({ type: 'RollingUpdate' });
  expect(await strategyWith(['--set', 'relay.updateStrategy=OnDelete'])).toEqual({ type: 'OnDelete' });
});
