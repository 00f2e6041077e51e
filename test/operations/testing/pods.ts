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

function filesOf({ volumes }, { volumeMounts = [] }, secrets: Secrets) {
  return Object.fromEntries(
    volumeMounts.flatMap(({ name, mountPath }) => {
      const { secretName, items } = volumes.find((volume) => volume.name === name).secret;
      const data = secrets[secretName];
      const wanted = items ?? Object.keys(data).map((key) => ({ key, path: key }));
      return wanted.map(({ key, path }) => [`${mountPath}/${path}`, data[key]]);
    }),
  );
}

/** Places each replica: on a node if it has the host's network, else on a machine that stands for the pod. */
export function podsOf(manifests, secrets: Secrets, nodes: Machine[], spare: Machine[]) {
  const free = [...spare];
  return workloadsOf(manifests).flatMap(({ metadata, spec: { replicas, template } }) => {
    const scaler = ofKind(manifests, 'HorizontalPodAutoscaler').find(
      ({ spec }) => spec.scaleTargetRef.name === metadata.name,
    );
    return Array.from({ length: replicas ?? scaler.spec.minReplicas }, (_, index) => {
      const { spec } = template;
      const [container] = spec.containers;
      const { address, host } = spec.hostNetwork ? nodes[index] : free.shift();
      const fields = {
        'metadata.name': `${metadata.name}-${index}`,
        'spec.nodeName': nodes[index].name,
        'status.hostIP': nodes[index].address,
      };
      const env = environmentOf(container.env, fields, secrets);
      const words = [...(container.command ?? ['floorkeeper']), ...(container.args ?? [])];
      const process: Container = {
        host,
        env,
        command: words.map((word) => expand(word, env)),
        files: filesOf(spec, container, secrets),
        user: spec.securityContext.runAsUser,
      };
      return { address, labels: template.metadata.labels, spec, container, process };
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
