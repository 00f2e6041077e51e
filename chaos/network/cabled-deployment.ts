import { Deployment } from '#local';
import { Cable } from './cable.js';

export interface CablingOptions {
  workers: number;
  relays: number;
  /** Settings for every process. They name the Redis. */
  env: Record<string, string> & { FLOOR_REDIS_URL?: string };
  workerEnv?: Record<string, string>;
  relayEnv?: Record<string, string>;
  /** Whether a relay is given a worker's address. By default it is given all. */
  knows?: (relay: number, worker: number) => boolean;
}

const indexes = (count: number) => Array.from({ length: count }, (_, index) => index);
const portOf = (address: string) => Number(address.split(':').at(-1));

/** Sentinel and Cluster tell a worker the servers' own addresses, so only a standalone Redis can be behind a cable. */
function cablesToRedis({ workers, env: { FLOOR_REDIS_URL: url = '' } }: CablingOptions): Promise<Cable[]> {
  return Promise.all(indexes(url.startsWith('redis://') ? workers : 0).map(() => Cable.to(portOf(url))));
}

/** A deployment with a cable from each worker to Redis, and from each relay to each worker. */
export class CabledDeployment {
  private constructor(
    readonly deployment: Deployment,
    /** By worker. */
    readonly toRedis: Cable[],
    private readonly toWorkers: Cable[][],
    /** Its ID, its ports and its cables, as settings. */
    readonly envOfRelay: (relay: number) => Record<string, string>,
  ) {}

  static async start(options: CablingOptions): Promise<CabledDeployment> {
    const { workers, relays, env, workerEnv, relayEnv, knows = () => true } = options;
    const toRedis = await cablesToRedis(options);
    const toWorkers: Cable[][] = [];
    const ports: string[] = [];
    const envOfRelay = (relay: number) => ({
      ...relayEnv,
      FLOOR_RELAY_ID: `relay-${relay}`,
      ...(ports[relay] && { FLOOR_RELAY_PORTS: ports[relay] }),
      FLOOR_WORKERS: (toWorkers[relay] ?? []).map(({ address }) => address).join(),
    });
    let deployment: Deployment | undefined;
    try {
      const started = (deployment = await Deployment.start({
        workers,
        relays: 0,
        env,
        workerEnv: (worker) => ({
          ...workerEnv,
          ...(toRedis[worker] && { FLOOR_REDIS_URL: `redis://${toRedis[worker].address}` }),
        }),
        relayEnv: envOfRelay,
      }));
      for (const relay of indexes(relays)) {
        ports.push(await started.ports.udpRange());
        const known = indexes(workers).filter((worker) => knows(relay, worker));
        toWorkers.push(await Promise.all(known.map((worker) => Cable.to(portOf(started.addressOf(worker))))));
      }
      await Promise.all(indexes(relays).map((relay) => started.startRelay(relay)));
      return new CabledDeployment(started, toRedis, toWorkers, envOfRelay);
    } catch (error) {
      await deployment?.stop();
      for (const cable of [...toRedis, ...toWorkers.flat()]) cable.close();
      throw error;
    }
  }

  ofWorker(index: number): Cable[] {
    return this.toRedis.slice(index, index + 1);
  }

  ofRelay(index: number): Cable[] {
    return this.toWorkers[index] ?? [];
  }

  /** For a further process of a relay. */
  async addCablesToWorkers(): Promise<Cable[]> {
    const { deployment } = this;
    const cables = await Promise.all(
      deployment.workers.map((_, worker) => Cable.to(portOf(deployment.addressOf(worker)))),
    );
    this.toWorkers.push(cables);
    return cables;
  }

  async stop(): Promise<void> {
    await this.deployment.stop();
    for (const cable of [...this.toRedis, ...this.toWorkers.flat()]) cable.close();
  }
}
