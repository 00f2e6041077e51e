import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from '#api';
import type { Deployment, ServiceChild } from '#local';
import { ApplicationServer } from './application-server.js';
import { Gateway } from './gateway.js';
import { CabledDeployment } from './network/cabled-deployment.js';
import { SharedAddress } from './network/shared-address.js';
import { type RedisTopology, TOPOLOGIES, type TopologyName } from './redis/index.js';
import { RelayPair } from './relay-pair.js';
import { Traffic } from './traffic.js';
import { preloading } from './trap.js';
import { PATIENCE, until } from './until.js';

export const WORKERS = [0, 1, 2];
export const RELAYS = [0, 1];
export const ABANDON_AFTER = 15_000;
/** The lecturer's, so that speech is passing through it at every takeover. */
const PAIRED_RELAY = 0;
const MAX_SILENCE = 2000;
const SAMPLE_TIME = 200;
const INPUTS_SERVED = 'floorkeeper_floor_inputs_total';
const RELAY_LINKS = 'floorkeeper_relay_links';

/** Keys that belong to the deployment and not to any call. Event streams and SRTCP counters expire. */
const STANDING_KEY =
  /^floor:(relays|\{10\}:bearers|signalling|srtcp:.+|\{timers(-\d)?\}:wake:(meta|id|events|marker|stalled-check)|\{\d+\}:events(-trimmed|-epochs)?)$/;

function at(children: ServiceChild[], index: number): ServiceChild {
  const child = children[index];
  if (!child) throw new RangeError(`There is no process ${index}`);
  return child;
}

/** The processes of a run, and those who use them. */
export class Stage {
  readonly deployment: Deployment;
  readonly server: ApplicationServer;
  readonly traffic: Traffic;
  private readonly sharedAddress = new SharedAddress();
  private pair?: RelayPair;

  private constructor(
    readonly redis: RedisTopology,
    readonly cables: CabledDeployment,
    readonly gateway: Gateway,
  ) {
    this.deployment = cables.deployment;
    this.server = new ApplicationServer(
      createClient({
        address: WORKERS.map((index) => this.deployment.addressOf(index)),
        timeout: PATIENCE,
        maxSilence: MAX_SILENCE,
      }),
    );
    this.traffic = new Traffic(this.server, this.sharedAddress, gateway);
  }

  static async start(topology: TopologyName, sabotage: boolean): Promise<Stage> {
    const redis = await new TOPOLOGIES[topology]().start();
    const gateway = await Gateway.open();
    try {
      const cables = await CabledDeployment.start({
        workers: WORKERS.length,
        relays: RELAYS.length,
        env: { ...redis.env, FLOOR_ABANDON_AFTER: `${ABANDON_AFTER}ms` },
        workerEnv: {
          ...(sabotage ? preloading('traps', 'no-lock') : preloading('traps')),
          FLOOR_BEARERS: gateway.setting,
        },
        relayEnv: sabotage ? preloading('trunk-switch', 'own-worker') : preloading('trunk-switch'),
      });
      return new Stage(redis, cables, gateway);
    } catch (error) {
      gateway.close();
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

  /** It stays for the rest of the run. */
  async addStandby(): Promise<void> {
    this.sharedAddress.share(this.cables.envOfRelay(PAIRED_RELAY).FLOOR_RELAY_PORTS ?? '');
    this.pair = await RelayPair.of(this.cables, PAIRED_RELAY);
  }

  requirePair(): RelayPair {
    if (!this.pair) throw new Error('No relay has a standby');
    return this.pair;
  }

  /** The worker that serves the most floor messages just now, which means that it serves a probe. */
  async busiestWorker(): Promise<number> {
    const served = () => Promise.all(WORKERS.map((index) => this.worker(index).metric(INPUTS_SERVED)));
    const before = await served();
    await sleep(SAMPLE_TIME);
    const rates = (await served()).map((count, index) => count - (before[index] ?? 0));
    return rates.indexOf(Math.max(...rates));
  }

  /** Every relay has a link to every worker. */
  untilLinked(): Promise<void> {
    return until('every relay is linked to every worker', async () => {
      const links = await Promise.all(WORKERS.map((index) => this.worker(index).metric(RELAY_LINKS)));
      return links.every((count) => count === RELAYS.length);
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
    this.gateway.close();
    this.server.stop();
    await this.pair?.stop();
    await this.cables.stop();
    await this.redis.stop();
  }
}
