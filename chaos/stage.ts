import { RelayState } from '#api';
import { Deployment, type ServiceChild } from '#local';
import { ApplicationServer } from './application-server.js';
import { type RedisTopology, TOPOLOGIES, type TopologyName } from './redis/index.js';
import { Traffic } from './traffic.js';
import { preloading } from './trap.js';
import { until } from './until.js';

export const WORKERS = [0, 1, 2];
export const RELAYS = [0, 1];
export const ABANDON_AFTER = 15_000;
const REQUEST_TIMEOUT = 3000;

/** Keys that belong to the deployment and not to any call. Event streams expire. */
const STANDING_KEY =
  /^floor:(relays|signalling|\{timers(-\d)?\}:wake:(meta|id|events|marker|stalled-check)|\{\d+\}:events(-trimmed)?)$/;

function at(children: ServiceChild[], index: number): ServiceChild {
  const child = children[index];
  if (!child) throw new RangeError(`There is no process ${index}`);
  return child;
}

/** The processes of a run, and those who use them. */
export class Stage {
  readonly server: ApplicationServer;
  readonly traffic: Traffic;

  private constructor(
    readonly redis: RedisTopology,
    readonly deployment: Deployment,
  ) {
    this.server = new ApplicationServer(
      WORKERS.map((index) => deployment.client(index, { timeout: REQUEST_TIMEOUT })),
    );
    this.traffic = new Traffic(this.server);
  }

  static async start(topology: TopologyName, sabotage: boolean): Promise<Stage> {
    const redis = await new TOPOLOGIES[topology]().start();
    try {
      const deployment = await Deployment.start({
        workers: WORKERS.length,
        relays: RELAYS.length,
        env: { ...redis.env, FLOOR_ABANDON_AFTER: `${ABANDON_AFTER}ms` },
        workerEnv: () => (sabotage ? preloading('traps', 'no-lock') : preloading('traps')),
      });
      return new Stage(redis, deployment);
    } catch (error) {
      await redis.stop();
      throw error;
    }
  }

  worker(index: number): ServiceChild {
    return at(this.deployment.workers, index);
  }

  relay(index: number): ServiceChild {
    return at(this.deployment.relays, index);
  }

  /** The worker of each relay that is ready, by index. */
  async links(): Promise<number[]> {
    const { relays } = await this.server.request((api) => api.listRelays({}));
    return relays
      .filter(({ state }) => state === RelayState.RELAY_STATE_READY)
      .map(({ workerId }) =>
        WORKERS.findIndex((index) => this.worker(index).addresses.worker_id === workerId),
      );
  }

  untilSpread(): Promise<void> {
    return until('each relay has a worker of its own', async () => {
      return new Set((await this.links()).filter((worker) => worker >= 0)).size === RELAYS.length;
    });
  }

  async portsInUse(): Promise<number> {
    const counts = await Promise.all(
      RELAYS.map((index) => this.relay(index).metric('floorkeeper_ports_in_use')),
    );
    return counts.reduce((sum, count) => sum + count);
  }

  async leftovers(): Promise<string[]> {
    const keys = (await this.redis.onMasters<string[]>('KEYS', '*')).flat();
    const ports = await this.portsInUse();
    return [...keys.filter((key) => !STANDING_KEY.test(key)), ...(ports > 0 ? [`${ports} ports`] : [])];
  }

  async stop(): Promise<void> {
    this.traffic.close();
    this.server.stop();
    await this.deployment.stop();
    await this.redis.stop();
  }
}
