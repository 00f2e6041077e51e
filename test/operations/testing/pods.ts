import { NAMESPACE, ofKind, selects, workloadsOf } from './chart.js';
import type { Container } from './containers.js';

export interface Machine {
  name: string;
  address: string;
  host: string[];
}

export type Secrets = Record<string, Record<string, string | Buffer>>;

export function secretsOf(manifests): Secrets {
  const decoded = (data) =>
    Object.fromEntries(Object.entries(data).map(([key, value]) => [key, atob(value as string)]));
  return Object.fromEntries(
    ofKind(manifests, 'Secret').map(({ metadata, data }) => [metadata.name, decoded(data)]),
  );
}

const expand = (text: string, env: object) =>
  text.replace(/\$\((\w+)\)/g, (whole, name) => env[name] ?? whole);

/** In order, as the kubelet does: a value may refer to the variables before it. */
function environmentOf(variables, fields: object, secrets: Secrets): Record<string, string> {
  const env = {};
  for (const { name, value, valueFrom: { fieldRef, secretKeyRef } = {} } of variables) {
    const found = secretKeyRef
      ? secrets[secretKeyRef.name]?.[secretKeyRef.key]
      : fieldRef
        ? fields[fieldRef.fieldPath]
        : expand(value, env);
    if (found !== undefined) env[name] = found;
    else if (!secretKeyRef?.optional) throw new Error(`Nothing to take ${name} from`);
  }
  return env;
}

function filesOf(manifests, { volumes }, { volumeMounts = [] }, secrets: Secrets) {
  return volumeMounts.flatMap(({ name, mountPath }) => {
    const { secret, configMap } = volumes.find((volume) => volume.name === name);
    const data = secret
      ? secrets[secret.secretName]
      : ofKind(manifests, 'ConfigMap').find(({ metadata }) => metadata.name === configMap.name).data;
    const { items, defaultMode = 0o644 } = secret ?? configMap;
    const wanted = items ?? Object.keys(data).map((key) => ({ key, path: key }));
    return wanted.map(({ key, path }) => ({
      path: `${mountPath}/${path}`,
      contents: data[key],
      mode: defaultMode,
    }));
  });
}

/** One pod of a workload. `own` stands for the pod's network, unless it has its node's. */
export function podOf(manifests, given: Secrets, workload, name: string, node: Machine, own = node) {
  const secrets = { ...secretsOf(manifests), ...given };
  const { metadata, spec } = workload.spec.template;
  const [container] = spec.containers;
  const fields = {
    'metadata.name': name,
    'spec.nodeName': node.name,
    'status.hostIP': node.address,
    'status.podIP': own.address,
  };
  const env = environmentOf(container.env, fields, secrets);
  const words = [...(container.command ?? ['floorkeeper']), ...(container.args ?? [])];
  const files = filesOf(manifests, spec, container, secrets);
  const process: Container = {
    host: own.host,
    env,
    command: words.map((word) => expand(word, env)),
    files: Object.fromEntries(files.map(({ path, contents }) => [path, contents])),
    programs: files.filter(({ mode }) => mode & 0o111).map(({ path }) => path),
    user: spec.securityContext.runAsUser,
  };
  return { address: own.address, labels: metadata.labels, spec, container, process };
}

/** Places each replica: on a node if it has the host's network, else on a machine that stands for the pod. */
export function podsOf(manifests, secrets: Secrets, nodes: Machine[], spare: Machine[]) {
  const free = [...spare];
  return workloadsOf(manifests).flatMap((workload) => {
    const { name } = workload.metadata;
    const { replicas, template } = workload.spec;
    const scaler = ofKind(manifests, 'HorizontalPodAutoscaler').find(
      ({ spec }) => spec.scaleTargetRef.name === name,
    );
    return Array.from({ length: replicas ?? scaler.spec.minReplicas }, (_, index) => {
      const own = template.spec.hostNetwork ? nodes[index] : free.shift();
      return podOf(manifests, secrets, workload, `${name}-${index}`, nodes[index], own);
    });
  });
}

/** As a hosts file: each Service's name stands for the pods that it selects. */
export function serviceNames(manifests, pods): string {
  return ofKind(manifests, 'Service')
    .flatMap(({ metadata, spec }) =>
      pods
        .filter(({ labels }) => selects(spec.selector, labels))
        .map(({ address }) => `${address} ${metadata.name}.${NAMESPACE}.svc\n`),
    )
    .join('');
}
