import type { RequestListener } from 'node:http';
import { text } from 'node:stream/consumers';

/** The kinds that the chart makes or reads, by API version. */
const KINDS = {
  v1: ['ConfigMap', 'Pod', 'Secret', 'Service', 'ServiceAccount'],
  'apps/v1': ['Deployment', 'StatefulSet'],
  'autoscaling/v2': ['HorizontalPodAutoscaler'],
  'batch/v1': ['Job'],
  'networking.k8s.io/v1': ['NetworkPolicy'],
  'policy/v1': ['PodDisruptionBudget'],
  'rbac.authorization.k8s.io/v1': ['Role', 'RoleBinding'],
};

const resourceOf = (kind: string) => `${kind.toLowerCase().replace(/y$/, 'ie')}s`;

const DISCOVERY = {
  '/version': { major: '1', minor: '34', gitVersion: 'v1.34.0' },
  '/api': { versions: ['v1'] },
  '/apis': {
    groups: Object.keys(KINDS)
      .filter((groupVersion) => groupVersion.includes('/'))
      .map((groupVersion) => {
        const [name, version] = groupVersion.split('/');
        return { name, versions: [{ groupVersion, version }], preferredVersion: { groupVersion, version } };
      }),
  },
  ...Object.fromEntries(
    Object.entries(KINDS).map(([groupVersion, kinds]) => [
      `${groupVersion === 'v1' ? '/api' : '/apis'}/${groupVersion}`,
      { groupVersion, resources: kinds.map((kind) => ({ kind, name: resourceOf(kind), namespaced: true })) },
    ]),
  ),
};

interface Backing {
  objects(): { kind: string; metadata: { name: string; uid?: string } }[];
  /** A Role's rules. Without them, all is allowed. */
  rules?: { resources: string[]; resourceNames: string[]; verbs: string[] }[];
  remove?(name: string): void;
}

/** As much of Kubernetes' API as Helm's "lookup" and the upgrade Job use. */
export function kubeApi({ objects, rules, remove }: Backing): RequestListener {
  return async (request, response) => {
    const answer = (code: number, body: object = { kind: 'Status', apiVersion: 'v1', code }) =>
      response.writeHead(code, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    const [path] = request.url.split('?');
    if (path in DISCOVERY) return answer(200, DISCOVERY[path]);

    const [resource, name] = path.split('/').slice(-2);
    const verb = request.method.toLowerCase();
    const allows = ({ resources, resourceNames, verbs }) =>
      resources.includes(resource) && resourceNames.includes(name) && verbs.includes(verb);
    if (rules && !rules.some(allows)) return answer(403);

    const body = await text(request);
    const found = objects().find(
      ({ kind, metadata }) => resourceOf(kind) === resource && metadata.name === name,
    );
    if (!found) return answer(404);
    if (verb === 'delete') {
      if (JSON.parse(body).preconditions.uid !== found.metadata.uid) return answer(409);
      remove(name);
    }
    return answer(200, found);
  };
}
