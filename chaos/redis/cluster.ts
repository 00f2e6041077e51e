import { until } from '../until.js';
import type { RedisNode } from './node.js';
import { addressList, DOWN_AFTER, RedisTopology } from './topology.js';

const SLOT_RANGES = [
  [0, 5460],
  [5461, 10922],
  [10923, 16383],
];

/** Three masters, each with a replica. */
export class Cluster extends RedisTopology {
  private readonly busPorts = new Map<RedisNode, number>();

  protected get location(): string {
    return `+cluster://${addressList(this.servers)}`;
  }

  protected async build(): Promise<void> {
    const pairs = [];
    for (const range of SLOT_RANGES) {
      const [master, replica] = [await this.addMember(), await this.addMember()];
      await master.call('CLUSTER', 'ADDSLOTSRANGE', ...range);
      pairs.push({ replica, masterId: await master.call('CLUSTER', 'MYID') });
    }
    for (const server of this.servers) {
      for (const [other, busPort] of this.busPorts)
        if (other.port < server.port) await server.call('CLUSTER', 'MEET', '127.0.0.1', other.port, busPort);
    }
    for (const { replica, masterId } of pairs) {
      await until('a replica knows its master', async () => {
        return (await replica.call('CLUSTER', 'REPLICATE', masterId)) === 'OK';
      });
    }
  }

  protected override async isHealthy(): Promise<boolean> {
    for (const server of this.servers) {
      const view = await server.call('CLUSTER', 'NODES');
      if (view.match(/slave/g)?.length !== SLOT_RANGES.length || /\bfail\b|handshake/.test(view))
        return false;
      if (!(await server.call('CLUSTER', 'INFO')).includes('cluster_state:ok')) return false;
    }
    return true;
  }

  protected override allowFailover(allowed: boolean): Promise<unknown> {
    return Promise.all(
      this.servers.map(async (server) => {
        await server.call('CONFIG', 'SET', 'cluster-replica-no-failover', allowed ? 'no' : 'yes');
        await server.call('CONFIG', 'REWRITE');
      }),
    );
  }

  protected rejoin(failed: RedisNode): Promise<void> {
    return failed.start();
  }

  private async addMember(): Promise<RedisNode> {
    const busPort = await this.ports.tcp();
    const server = await this.addServer(
      ...['cluster-enabled yes', `cluster-port ${busPort}`, `cluster-node-timeout ${DOWN_AFTER}`],
      ...['cluster-replica-validity-factor 0', 'cluster-require-full-coverage no'],
    );
    this.busPorts.set(server, busPort);
    await server.call('CLUSTER', 'SET-CONFIG-EPOCH', this.servers.length);
    return server;
  }
}
