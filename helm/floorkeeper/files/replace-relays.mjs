// The chart's upgrade Job. Once the workers are new, it deletes the relays' outdated pods one at a time, a standby
// before its holder. It keeps no state: each step follows from what the cluster says, so it can be restarted.
import { readFileSync } from 'node:fs';
import { isIPv6 } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const { KUBERNETES_SERVICE_HOST, KUBERNETES_SERVICE_PORT, NAMESPACE, WORKERS, RELAYS } = process.env;
const TOKEN = '/var/run/secrets/kubernetes.io/serviceaccount/token';

async function request(scheme, host, port, path, options) {
  const url = `${scheme}://${isIPv6(host) ? `[${host}]` : host}:${port}${path}`;
  const response = await fetch(url, { ...options, signal: AbortSignal.timeout(5000) }).catch((error) => {
    throw new Error(`${url} does not answer: ${(error.cause ?? error).message}`);
  });
  if (!response.ok) throw new Error(`${url} answers ${response.status}: ${await response.text()}`);
  return response.text();
}

async function kubernetes(resource, name, options) {
  const path = `${resource === 'pods' ? '/api' : '/apis/apps'}/v1/namespaces/${NAMESPACE}/${resource}/${name}`;
  const headers = {
    authorization: `Bearer ${readFileSync(TOKEN, 'utf8')}`,
    'content-type': 'application/json',
  };
  return JSON.parse(
    await request('https', KUBERNETES_SERVICE_HOST, KUBERNETES_SERVICE_PORT, path, { ...options, headers }),
  );
}

/** Until its controller has seen a change, a workload's status is that of the version before. */
async function workload(resource, name) {
  const found = await kubernetes(resource, name);
  if (found.status.observedGeneration !== found.metadata.generation)
    throw new Error(`${name} has just changed`);
  return found;
}

/** Asks the process itself, since a pod's readiness is a second behind. One that does not answer has no role. */
async function roleOf({ spec, status }) {
  const [{ ports }] = spec.containers.filter(({ name }) => name === 'relay');
  const metrics = await request('http', status.podIP, ports[0].containerPort, '/metrics').catch(() => '');
  const gauge = (name) => Number(new RegExp(`^floorkeeper_relay_${name} (\\d+)`, 'm').exec(metrics)?.[1]);
  return { holds: gauge('active') === 1, stands: gauge('active') === 0, hasStandby: gauge('standbys') > 0 };
}

async function podsOf(setName) {
  const { spec, status } = await workload('statefulsets', setName);
  const pods = [];
  for (let index = 0; index < spec.replicas; index++) {
    const pod = await kubernetes('pods', `${setName}-${index}`);
    const { name, uid, labels, deletionTimestamp } = pod.metadata;
    if (deletionTimestamp) throw new Error(`${name} is stopping`);
    pods.push({
      name,
      uid,
      outdated: labels['controller-revision-hash'] !== status.updateRevision,
      ready: pod.status.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True'),
      ...(labels['floorkeeper/pair'] && (await roleOf(pod))),
    });
  }
  return pods;
}

/** Says whether the StatefulSet is up to date. Throws the reason if it is not yet safe to delete a pod. */
async function replaceOne(setName) {
  const { status: workers } = await workload('deployments', WORKERS);
  if (workers.updatedReplicas !== workers.replicas || !workers.availableReplicas)
    throw new Error('the workers are not all new and available');

  const pods = await podsOf(setName);
  const isStandby = (pod) => pod.stands && pods.some(({ hasStandby }) => hasStandby);
  const unproven = pods.find((pod) => !pod.outdated && !pod.ready && !isStandby(pod));
  if (unproven) throw new Error(`${unproven.name} is neither ready nor a standby that could take over`);

  const outdated = pods.filter((pod) => pod.outdated);
  if (outdated.length === 0) return true;
  const { name, uid } = outdated.find((pod) => !(pod.holds ?? pod.ready)) ?? outdated[0];
  console.log(`Replacing ${name}`);
  await kubernetes('pods', name, { method: 'DELETE', body: JSON.stringify({ preconditions: { uid } }) });
  return false;
}

let lastReason;
function wait({ message }) {
  if (message !== lastReason) console.log(`Waiting: ${message}`);
  lastReason = message;
}

// As the first process of its container, it would ignore the signal.
process.on('SIGTERM', () => process.exit(143));

for (const setName of RELAYS.split(' ')) {
  while (!(await replaceOne(setName).catch(wait))) await sleep(1000);
  console.log(`${setName} is up to date`);
}
