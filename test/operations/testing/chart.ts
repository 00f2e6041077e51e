import { readdirSync } from 'node:fs';
import { parseAllDocuments } from 'yaml';
import { packagePath } from '#settings';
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
export async function render(flags: string[] = [], release = 'floor') {
  const documents = parseAllDocuments(await helm('template', release, CHART, '-n', NAMESPACE, ...flags));
  const [error] = documents.flatMap(({ errors }) => errors);
  if (error) throw error;
  return documents.map((document) => document.toJS()).filter(Boolean);
}

export const ofKind = (manifests, ...kinds: string[]) => manifests.filter(({ kind }) => kinds.includes(kind));

export const workloadsOf = (manifests) => ofKind(manifests, 'Deployment', 'StatefulSet');

export const selects = (selector: object, labels: object) =>
  Object.entries(selector).every(([name, value]) => labels[name] === value);
