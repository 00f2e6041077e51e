import type { RedisNode } from './node.js';
import { addressList, DOWN_AFTER, RedisTopology } from './topology.js';

const NAME = 'floor';
const SENTINELS = 3;
const QUORUM = 2;

const flagsOf = (fields: string[] = []) => fields[fields.indexOf('flags') + 1];

/** A master, a replica and three sentinels. */
export class Sentinel extends RedisTopology {
  private readonly sentinels: RedisNode[] = [];

  protected get location(): string {
    return `+sentinel://${addressList(this.sentinels)}/${NAME}`;
  }

  protected async build(): Promise<void> {
    const { port } = await this.addServer();
    const replica = await this.addServer(`replicaof 127.0.0.1 ${port}`);
    const settings = [
      `sentinel monitor ${NAME} 127.0.0.1 ${port} ${QUORUM}`,
      `sentinel known-replica ${NAME} 127.0.0.1 ${replica.port}`,
      `sentinel down-after-milliseconds ${NAME} ${DOWN_AFTER}`,
      `sentinel failover-timeout ${NAME} ${2 * DOWN_AFTER}`,
    ];
    while (this.sentinels.length < SENTINELS)
      this.sentinels.push(await this.addNode(settings, this.security?.sentinelRule));
    await Promise.all(this.sentinels.map((sentinel) => sentinel.start('--sentinel')));
  }

  protected override async isHealthy(): Promise<boolean> {
    const [master, ...usurpers] = await this.masters();
    const healthy = `status=ok,address=127.0.0.1:${master?.port ?? 0},slaves=1,sentinels=${SENTINELS}`;
    for (const sentinel of this.sentinels) {
      if (!(await sentinel.call('INFO', 'sentinel')).includes(healthy)) return false;
      // The status is also "ok" while the sentinel is not connected, or has a failover in hand.
      if (flagsOf(await sentinel.call<string[]>('SENTINEL', 'MASTER', NAME)) !== 'master') return false;
      const [replica] = await sentinel.call<string[][]>('SENTINEL', 'REPLICAS', NAME);
      if (flagsOf(replica) !== 'slave') return false;
    }
    return usurpers.length === 0;
  }

  protected override allowFailover(allowed: boolean): Promise<unknown> {
    const quorum = allowed ? QUORUM : SENTINELS + 1;
    return Promise.all(this.sentinels.map((one) => one.call('SENTINEL', 'SET', NAME, 'quorum', quorum)));
  }

  protected async rejoin(failed: RedisNode, master: RedisNode): Promise<void> {
    await failed.start('--replicaof', '127.0.0.1', String(master.port));
    await failed.call('CONFIG', 'REWRITE');
  }
}
