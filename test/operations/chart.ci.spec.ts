import { RELAY_SETTINGS, variableOf, WORKER_SETTINGS } from '#settings';
import {
  CHART,
  containerOf,
  helm,
  named,
  ofKind,
  render,
  selects,
  VALUE_SETS,
  valueIn,
  valuesOf,
  workloadsOf,
} from './testing/chart.js';
import { checkManifest } from './testing/manifest-check.js';
import { ALERTS, DASHBOARD } from './testing/monitoring-files.js';
import { brokenControls } from './testing/pod-security.js';
import { readProjectFile } from './testing/project-file.js';
import { secretsOf } from './testing/pods.js';

beforeAll(() => helm('version'), 300_000);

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

  it('points each selector at one role, and each named Service port at one of its ports', () => {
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
      expect(new Set(chosen.map((workload) => containerOf(workload).name)).size).toBe(1);
      for (const { port, targetPort } of ports.filter(({ protocol }) => protocol !== 'UDP'))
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

  it("breaks the restricted Pod Security Standard only for relays on the host's network", () => {
    const broken = ofKind(manifests, 'Deployment', 'StatefulSet', 'Job').flatMap((workload) =>
      brokenControls(workload.spec.template).map((control) => `${containerOf(workload).name}: ${control}`),
    );
    expect(broken).toEqual(set === 'relay-pairs' ? [] : ['relay: host namespaces', 'relay: host ports']);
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
    expect(given.filter(({ name, value }) => /(TOKEN|PASSWORD)$/.test(name) && value)).toEqual([]);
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

it('finds what a pod without security contexts breaks', async () => {
  const { template } = named(await render(), 'worker').spec;
  delete template.spec.securityContext;
  delete template.spec.containers[0].securityContext;
  expect(brokenControls(template)).toEqual(['privilege escalation', 'non-root', 'seccomp', 'capabilities']);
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
  const [dashboard] = ofKind(manifests, 'ConfigMap').flatMap(({ data }) => data['floorkeeper.json'] ?? []);
  expect(JSON.parse(dashboard)).toEqual(DASHBOARD);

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

it('admits nodes through a policy of its own under Cilium, which matches none by its address', async () => {
  const ciliumPolicies = async (...flags: string[]) =>
    ofKind(await render([...valuesOf('production'), ...flags]), 'CiliumNetworkPolicy').map(
      ({ spec }) => spec,
    );
  const policy = {
    endpointSelector: { matchLabels: named(await render(), 'worker').spec.selector.matchLabels },
    ingress: [
      { fromEntities: ['host', 'remote-node'], toPorts: [{ ports: [{ port: '50051', protocol: 'TCP' }] }] },
    ],
  };
  expect(await ciliumPolicies()).toEqual([]);
  expect(await ciliumPolicies('--api-versions=cilium.io/v2/CiliumNetworkPolicy')).toEqual([policy]);
  expect(await ciliumPolicies('--set=networkPolicy.cilium=true')).toEqual([policy]);
});

it.each([
  ['"512Mi"', '402653184'],
  ['"1.5Gi"', '1207959552'],
  ['"400M"', '300000000'],
  ['2000000000', '1500000000'],
  ['null', '0'],
])('bounds the bundled Redis under a memory limit of %s at %s bytes', async (limit, bytes) => {
  const redis = named(
    await render(['--set-json', `redis.bundled.resources.limits.memory=${limit}`]),
    'redis',
  );
  expect(containerOf(redis).args.slice(0, 2)).toEqual(['--maxmemory', bytes]);
});

it('asks for io_uring only under a seccomp profile that may allow it', async () => {
  const settingWith = async (...flags: string[]) =>
    valueIn(named(await render(flags), 'relay'), 'FLOOR_RELAY_IO_URING');
  expect(await settingWith()).toBe('false');
  expect(await settingWith('--set=podSecurityContext.seccompProfile.type=Unconfined')).toBeUndefined();
  expect(await settingWith('--set=relay.settings.FLOOR_RELAY_IO_URING=true')).toBe('true');
});

it("passes on Redis's replicas and server name", async () => {
  const values = '--set=redis.minReplicas=2,redis.tls.serverName=cache.example.org';
  const workers = named(await render([...valuesOf('managed-redis'), values]), 'worker');
  expect(valueIn(workers, 'FLOOR_REDIS_MIN_REPLICAS')).toBe('2');
  expect(valueIn(workers, 'FLOOR_REDIS_SERVER_NAME')).toBe('cache.example.org');
});

it('gives the workers a read-only token of its own when asked, and only then', async () => {
  const manifests = await render(['--set', 'auth.readOnlyToken=true']);
  expect(valueIn(named(manifests, 'worker'), 'FLOOR_READ_ONLY_TOKEN_FILE')).toBe(
    '/run/floorkeeper/tokens/read-only-token',
  );
  const tokens = Object.values(secretsOf(manifests)).find((secret) => 'api-token' in secret);
  expect(Object.keys(tokens).sort()).toEqual(['api-token', 'read-only-token', 'relay-token']);
  expect(new Set(Object.values(tokens)).size).toBe(3);
  expect(JSON.stringify(await render())).not.toMatch(/read.only.token/i);
});

it('names no file for a token that extraEnv gives', async () => {
  const variable = { name: 'FLOOR_API_TOKEN', valueFrom: { secretKeyRef: { name: 'other', key: 'token' } } };
  const workers = named(
    await render(['--set-json', `worker.extraEnv=${JSON.stringify([variable])}`]),
    'worker',
  );
  expect(containerOf(workers).env.filter(({ name }) => name.startsWith('FLOOR_API_TOKEN'))).toEqual([
    variable,
  ]);
});

it("keeps a pair on two nodes beside the operator's own affinity, and hands one relay over at a time", async () => {
  const required = 'requiredDuringSchedulingIgnoredDuringExecution';
  const own = { topologyKey: 'rack', labelSelector: { matchLabels: { app: 'noisy' } } };
  const affinity = JSON.stringify({ podAntiAffinity: { [required]: [own] } });
  const manifests = await render([...valuesOf('relay-pairs'), '--set-json', `relay.affinity=${affinity}`]);
  expect(ofKind(manifests, 'StatefulSet')).toHaveLength(2);
  for (const { spec } of ofKind(manifests, 'StatefulSet')) {
    const apart = { topologyKey: 'kubernetes.io/hostname', labelSelector: spec.selector };
    expect(spec.template.spec.affinity).toEqual({ podAntiAffinity: { [required]: [own, apart] } });
  }
  const budget = ofKind(manifests, 'PodDisruptionBudget').find(({ metadata }) =>
    metadata.name.endsWith('relay'),
  );
  expect(budget.spec).toEqual({ minAvailable: 1, selector: expect.anything() });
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

const PAIR = 'relay.ports.last=10095,relay.pairs.east.address=203.0.113.10';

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
  ['redis.minReplicas=1', 'the bundled one has no replica'],
  ['redis.tls.serverName=cache', 'needs redis.tls.enabled'],
  ['redis.bundled.resources.limits.memory=512MB', 'write it as 512Mi'],
  ['relay.requireAdvertise=true', 'needs relay.advertise'],
  ['relay.pairs.east.address=203.0.113.10', 'at most 100 ports'],
  [`${PAIR},relay.pairs.east.address=relay.example.org`, '/relay/pairs/east/address'],
  [`${PAIR},relay.pairs.West.address=203.0.113.11`, 'West'],
  [`${PAIR},relay.pairs.west.address=203.0.113.10`, 'east and west have the same address'],
  [`${PAIR},relay.pairs.${'w'.repeat(30)}.address=203.0.113.11`, 'over 52 characters'],
  [`${PAIR},relay.pairs.east.serviceSpec.publishNotReadyAddresses=true`, 'publishNotReadyAddresses'],
  [`${PAIR},relay.replicas=2`, 'one entry for each relay'],
  [`${PAIR},relay.updateStrategy=RollingUpdate`, 'use Ordered'],
  ['tracing.endpoint=collector:4318', '/tracing/endpoint'],
])('refuses %s', async (values, cause) => {
  const { message } = await render(['--set', values]).catch((error) => error);
  // The first line quotes the command.
  expect(message.slice(message.indexOf('\n'))).toContain(cause);
});
