import { cpSync, writeFileSync } from 'node:fs';
import { RELEASED } from '../../bench/released-build.js';
import { CHART, helm, named, NAMESPACE, ofKind, render, renderBeside, valuesOf } from './testing/chart.js';
import { secretsOf } from './testing/pods.js';
import { readProjectFile } from './testing/project-file.js';
import { run, useFolders } from './testing/shell.js';

const TOKENS = 'floor-floorkeeper-tokens';
const PASSWORD = 'floor-floorkeeper-redis';

const folder = useFolders();
const templateOf = (manifests, role: string) => named(manifests, role).spec.template;
const jobOf = (manifests) => ofKind(manifests, 'Job')[0]?.metadata.name;

function secret(name: string, values: Record<string, string>, release?: string) {
  const data = Object.fromEntries(Object.entries(values).map(([key, value]) => [key, btoa(value)]));
  const annotations = { 'meta.helm.sh/release-name': release };
  return { apiVersion: 'v1', kind: 'Secret', metadata: { name, namespace: NAMESPACE, annotations }, data };
}

function chartWith(file: string, contents: string): string {
  const chart = folder();
  cpSync(CHART, chart, { recursive: true });
  writeFileSync(`${chart}/${file}`, contents);
  return chart;
}

let installed;
beforeAll(async () => {
  await helm('version');
  installed = await render();
}, 300_000);

describe('Secrets', () => {
  const values = {
    [TOKENS]: { 'api-token': 'old\nnew', 'relay-token': 'link' },
    [PASSWORD]: { 'redis-password': 'data' },
  };
  const ownedBy = (release?: string) =>
    Object.entries(values).map(([name, data]) => secret(name, data, release));
  const naming = [`--set=auth.existingSecret=${TOKENS},redis.existingSecret=${PASSWORD}`];

  it('keep their values, and stay in the release when existingSecret names them', async () => {
    expect(secretsOf(await renderBeside(ownedBy('floor')))).toEqual(values);
    expect(secretsOf(await renderBeside(ownedBy('floor'), naming))).toEqual(values);
  });

  it('are left alone if someone else made them under those names', async () => {
    expect(secretsOf(await renderBeside(ownedBy(), naming))).toEqual({});
  });

  it('are marked to be kept, for tools that cannot look them up', () => {
    const policies = ofKind(installed, 'Secret').map(
      ({ metadata }) => metadata.annotations['helm.sh/resource-policy'],
    );
    expect(policies).toEqual(['keep', 'keep']);
  });

  it('restart Redis and the workers for a new password, and nothing for a new token', async () => {
    const restartedBy = async (...changed) => {
      const upgraded = await renderBeside([...changed, ...ofKind(installed, 'Secret')]);
      return ['redis', 'worker', 'relay'].filter(
        (role) => JSON.stringify(templateOf(upgraded, role)) !== JSON.stringify(templateOf(installed, role)),
      );
    };
    expect(await restartedBy(secret(TOKENS, values[TOKENS]))).toEqual([]);
    expect(await restartedBy(secret(PASSWORD, values[PASSWORD]))).toEqual(['redis', 'worker']);
  });
});

describe('relays', () => {
  it('are not restarted by a new version of the chart, or by more nodes in relay.advertise', async () => {
    const bumped = readProjectFile('helm/floorkeeper/Chart.yaml').replace(/^version: .*/m, 'version: 9.9.9');
    const more = ['--set=relay.replicas=2,relay.advertise.node-2=192.0.2.102'];
    const upgraded = await render(more, 'floor', chartWith('Chart.yaml', bumped));
    expect(templateOf(upgraded, 'relay')).toEqual(templateOf(installed, 'relay'));
  });

  it.each(['default', 'relay-pairs'])(
    'get another Job exactly when they change, with the %s values',
    async (set) => {
      const jobWith = async (value: string) => jobOf(await render([...valuesOf(set), '--set', value]));
      const before = await jobWith('worker.replicas=2');
      expect(await jobWith('worker.settings.FLOOR_MAX_CALLS=5')).toBe(before);
      expect(await jobWith('relay.drainSeconds=5')).not.toBe(before);
    },
  );

  it.each([
    ['Ordered', 'OnDelete', 1],
    ['OnDelete', 'OnDelete', 0],
    ['RollingUpdate', 'RollingUpdate', 0],
  ])('under %s have the strategy %s and %d Job', async (strategy, type, jobs) => {
    const manifests = await render([`--set=relay.updateStrategy=${strategy}`]);
    expect(named(manifests, 'relay').spec.updateStrategy.type).toBe(type);
    expect(ofKind(manifests, 'Job')).toHaveLength(jobs);
  });

  it('let the Job touch no pod when there are none', async () => {
    const [{ rules }] = ofKind(await render(['--set=relay.replicas=0']), 'Role');
    expect(rules.flatMap(({ resources }) => resources)).toEqual(['deployments', 'statefulsets']);
  });
});

describe('from the first release', () => {
  let released;
  beforeAll(async () => {
    const root = folder();
    await run(['sh', '-c', `git archive ${RELEASED} helm | tar -xC ${root}`]);
    released = `${root}/helm/floorkeeper`;
  });

  it("keeps what Kubernetes lets nobody change, and rolls the relays once more to take over their 'partition'", async () => {
    const relays = named(await render([], 'floor', released), 'relay');
    const byDefault = { type: 'RollingUpdate', rollingUpdate: { partition: 0 } };
    relays.spec.updateStrategy = byDefault;
    const upgraded = named(await renderBeside([relays]), 'relay');
    const { selector, serviceName, podManagementPolicy } = relays.spec;
    expect(upgraded.spec).toMatchObject({
      selector,
      serviceName,
      podManagementPolicy,
      updateStrategy: byDefault,
    });
    expect(named(await renderBeside([upgraded]), 'relay').spec.updateStrategy.type).toBe('OnDelete');
  });

  it('renders the same relays with --reuse-values, which knows none of the later values', async () => {
    const chart = chartWith('values.yaml', await run(['cat', `${released}/values.yaml`]));
    expect(named(await render([], 'floor', chart), 'relay')).toEqual(named(installed, 'relay'));
  });
});
