import { createHash, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Child } from '#local';
import { HostAgent } from '../../security/testing/host-agent.js';
import { ofKind, workloadsOf } from './chart.js';
import type { Container } from './containers.js';
import { balancersOf, type Endpoint, nodeRules } from './node-rules.js';
import { type Machine, podOf, serviceNames } from './pods.js';
import { run } from './shell.js';

/** Where the radios are. */
export const OUTSIDE = '198.51.100.0/24';

export interface Pod extends Endpoint {
  name: string;
  uid: string;
  revision: string;
  machine: Machine;
  spec;
  child: Child;
  /** A loopback address that leads to its HTTP port. */
  http?: string;
  deleted?: boolean;
}

const revisionOf = (workload) =>
  createHash('sha256').update(JSON.stringify(workload.spec.template)).digest('hex');

/**
 * Stands in for Kubernetes, for pods with a network of their own. All their packets cross one node, which translates
 * and filters them. Like a kubelet, it probes each pod at the pod's own period. Like a StatefulSet under OnDelete, it
 * gives a relay's pod that has ended a successor from the latest manifests, at another address.
 */
export class Cluster {
  readonly pods: Pod[] = [];
  private readonly agent: HostAgent;
  private readonly backends = new Map<string, string>();
  private routing: Promise<void> = Promise.resolve();
  private closed = false;
  /** As a hosts file. */
  names = '';

  constructor(
    public manifests,
    private readonly node: Machine,
    private readonly free: Machine[],
    /** Pods that the chart did not make. */
    private readonly guests: Endpoint[],
    private readonly startContainer: (container: Container) => Child,
  ) {
    this.agent = new HostAgent(node.host);
  }

  async install(): Promise<void> {
    const planned = workloadsOf(this.manifests).flatMap((workload) =>
      Array.from({ length: workload.spec.replicas }, (_, index) => ({
        workload,
        name: `${workload.metadata.name}-${index}`,
        labels: workload.spec.template.metadata.labels,
      })),
    );
    const placed = planned.map((pod, index) => ({ ...pod, address: this.free[index].address }));
    this.names = serviceNames(this.manifests, placed);
    await Promise.all(placed.map(({ workload, name }) => this.start(workload, name)));
  }

  async start(workload, name: string, extra: Pick<Container, 'env' | 'files'> = {}): Promise<Pod> {
    const machine = this.free.shift();
    const { process, container, ...placed } = podOf(this.manifests, {}, workload, name, this.node, machine);
    const child = this.startContainer({
      ...process,
      names: this.names,
      env: { ...process.env, ...extra.env },
      files: { ...process.files, ...extra.files },
    });
    const pod: Pod = { ...placed, name, uid: randomUUID(), revision: revisionOf(workload), machine, child };
    this.pods.push(pod);
    void child.exited.then(() => this.succeed(pod, workload));
    await this.route();
    if (container.readinessProbe?.httpGet) {
      const { containerPort } = container.ports.find(
        ({ name }) => name === container.readinessProbe.httpGet.port,
      );
      pod.http = await this.agent.tunnel(pod.address, containerPort);
      void this.probe(pod, container.readinessProbe);
    }
    return pod;
  }

  remove(name: string): void {
    const pod = this.pods.find((one) => one.name === name);
    pod.deleted = true;
    pod.child.signal('SIGTERM');
    void this.route();
  }

  /** The workloads and the pods, as the API shows them. */
  objects() {
    const workloads = workloadsOf(this.manifests).map((workload) => {
      const own = this.pods.filter(({ name }) => name.startsWith(`${workload.metadata.name}-`));
      const updateRevision = revisionOf(workload);
      const status = {
        observedGeneration: 1,
        updateRevision,
        replicas: own.length,
        updatedReplicas: own.filter(({ revision }) => revision === updateRevision).length,
        availableReplicas: own.filter(({ ready }) => ready).length,
      };
      return { ...workload, metadata: { ...workload.metadata, generation: 1 }, status };
    });
    const pods = this.pods.map(({ name, uid, labels, revision, deleted, spec, address, ready }) => ({
      kind: 'Pod',
      metadata: {
        name,
        uid,
        labels: { ...labels, 'controller-revision-hash': revision },
        deletionTimestamp: deleted && new Date(),
      },
      spec,
      status: { podIP: address, conditions: [{ type: 'Ready', status: ready ? 'True' : 'False' }] },
    }));
    return [...workloads, ...pods];
  }

  /** Brings the node's rules up to date. As kube-proxy does, it forgets the flows of a Service whose pods changed. */
  route(): Promise<void> {
    return (this.routing = this.routing.then(async () => {
      if (this.closed) return;
      const pods = [
        ...this.guests,
        ...this.pods.map((pod) => ({ ...pod, ready: pod.ready && !pod.deleted })),
      ];
      await run([...this.node.host, 'nft', nodeRules(this.manifests, pods, OUTSIDE)]);
      for (const { address, backends } of balancersOf(this.manifests, pods)) {
        if (this.backends.get(address) === backends.join()) continue;
        this.backends.set(address, backends.join());
        const forget = `conntrack -D -p udp --orig-dst ${address} 2>&1 | grep 'have been deleted'`;
        await run([...this.node.host, 'sh', '-c', forget]);
      }
    }));
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([this.routing, this.agent.kill(), ...this.pods.map(({ child }) => child.kill())]);
  }

  private async succeed(pod: Pod, { metadata }): Promise<void> {
    if (this.closed) return;
    this.pods.splice(this.pods.indexOf(pod), 1);
    this.free.push(pod.machine);
    const set = ofKind(this.manifests, 'StatefulSet').find((one) => one.metadata.name === metadata.name);
    await (set ? this.start(set, pod.name) : this.route());
  }

  private async probe(pod: Pod, { httpGet, periodSeconds, timeoutSeconds = 1 }): Promise<void> {
    while (pod.child.alive) {
      // In Node 20, a first fetch never settles if its connection is closed at once, as a tunnel to nothing is.
      const signal = AbortSignal.timeout(timeoutSeconds * 1000);
      const ready = await fetch(`http://${pod.http}${httpGet.path}`, { signal }).then(
        async (response) => (await response.text(), response.ok),
        () => false,
      );
      if (ready !== pod.ready) {
        pod.ready = ready;
        await this.route();
      }
      await Promise.race([sleep(periodSeconds * 1000), pod.child.exited]);
    }
  }
}
