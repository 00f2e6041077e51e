import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { parseAllDocuments } from 'yaml';
import { packagePath } from '#settings';
import { kubeApi } from './kube-api.js';
import { run } from './shell.js';

export const CHART = packagePath('helm/floorkeeper');
export const NAMESPACE = 'radio';

/** The defaults, and each file of the chart's ci folder. */
export const VALUE_SETS = [
  'default',
  ...readdirSync(`${CHART}/ci`).map((file) => file.replace('-values.yaml', '')),
];

export const valuesOf = (set: string) => (set === 'default' ? [] : ['-f', `${CHART}/ci/${set}-values.yaml`]);

let binary: Promise<string>;

export async function helm(...args: string[]): Promise<string> {
  binary ??= run([packagePath('scripts/fetch-helm.sh')]);
  return run([(await binary).trim(), ...args]);
}

/** Throws if the output is not strict YAML, as with a repeated key. */
export async function render(flags: string[] = [], release = 'floor', chart = CHART) {
  const documents = parseAllDocuments(await helm('template', release, chart, '-n', NAMESPACE, ...flags));
  const [error] = documents.flatMap(({ errors }) => errors);
  if (error) throw error;
  return documents.map((document) => document.toJS()).filter(Boolean);
}

/** Renders as for a cluster that holds these objects, which the templates can look up. */
export async function renderBeside(objects, flags: string[] = []) {
  const api = createServer(kubeApi({ objects: () => objects })).listen(0, '127.0.0.1');
  await once(api, 'listening');
  const cluster = ['--kubeconfig=/dev/null', `--kube-apiserver=http://127.0.0.1:${api.address().port}`];
  const dryRun = ['--dry-run=server', '--disable-openapi-validation', '--take-ownership'];
  return render([...cluster, ...dryRun, ...flags]).finally(() => api.close());
}

export const ofKind = (manifests, ...kinds: string[]) => manifests.filter(({ kind }) => kinds.includes(kind));

export const workloadsOf = (manifests) => ofKind(manifests, 'Deployment', 'StatefulSet');

export const containerOf = (workload) => workload.spec.template.spec.containers[0];

/** The first workload of a role. */
export const named = (manifests, role: string) =>
  workloadsOf(manifests).find((one) => containerOf(one).name === role);

export const valueIn = (workload, variable: string) =>
  containerOf(workload).env.find(({ name }) => name === variable)?.value;

export const selects = (selector: object, labels: object) =>
  Object.entries(selector).every(([name, value]) => labels[name] === value);
