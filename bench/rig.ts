import { randomInt } from 'node:crypto';
import { Redis } from 'ioredis';
import { LoadCalls, RadioBank } from '#load';
import { type Child, Deployment } from '#local';
import { waitFor } from '#runtime';
import { TEN } from './metered-bursts.js';

/** A loopback address whose ports nobody else uses. */
export const privateHost = (): string => `127.${randomInt(1, 255)}.${randomInt(256)}.${randomInt(1, 255)}`;

/** 6,000 legs, within a limit of 20,000 open files. */
const RELAY_PORTS = '10000-28001';
const PATIENCE = 60_000;

/** The Helm chart's seccomp profile forbids io_uring. */
export const WITHOUT_IO_URING = { FLOOR_RELAY_IO_URING: 'false' };
/** As behind a Kubernetes Service. */
export const NINETY_SIX_PORTS = '10000-10095';

export interface RigOptions {
  ports?: string;
  workers?: number;
  relays?: number;
  env?: Record<string, string>;
  program?: string;
}

/** A deployment with default settings, and the generator's side of it. */
export class Rig {
  readonly bank = new RadioBank();
  readonly calls: LoadCalls;
  readonly redis: Redis;

  private constructor(readonly deployment: Deployment) {
    this.calls = new LoadCalls(deployment.client(), this.bank);
    this.redis = new Redis({ host: '127.0.0.1', port: deployment.redisPort, protocol: 2 });
  }

  static async with<T>(options: RigOptions, measure: (rig: Rig) => Promise<T>): Promise<T> {
    const relayEnv = () => ({
      FLOOR_RELAY_BIND: privateHost(),
      FLOOR_RELAY_PORTS: options.ports ?? RELAY_PORTS,
    });
    const rig = new Rig(await Deployment.start({ ...options, relayEnv }));
    try {
      return await measure(rig);
    } finally {
      rig.bank.close();
      rig.redis.disconnect();
      await rig.deployment.stop();
    }
  }

  get processes(): Child[] {
    const { workers, relays, redis } = this.deployment;
    return [...workers, ...relays, ...(redis ? [redis] : [])];
  }

  /** Waits until a metric has this value on every worker. */
  async untilWorkersHave(metric: string, value: number): Promise<void> {
    const reached = async () =>
      (await this.ofEachWorker(metric).catch(() => [NaN])).every((found) => found === value);
    if (!(await waitFor(reached, PATIENCE)))
      throw new Error(`${metric} did not reach ${value} on every worker`);
  }

  ofEachWorker(metric: string): Promise<number[]> {
    return Promise.all(this.deployment.workers.map((worker) => worker.metric(metric)));
  }

  /** Adds or releases calls of ten until there are this many. */
  async resize(count: number): Promise<void> {
    await this.calls.release({}, count);
    await this.calls.add(count - this.calls.calls.length, TEN);
  }

  /** Every script that Redis has run, BullMQ's included. */
  async redisScripts(): Promise<number> {
    const counts = (await this.redis.info('commandstats')).matchAll(/^cmdstat_eval\w*:calls=(\d+)/gm);
    return [...counts].reduce((sum, [, calls]) => sum + Number(calls), 0);
  }

  async redisMemory(): Promise<number> {
    return Number(/^used_memory:(\d+)/m.exec(await this.redis.info('memory'))?.[1]);
  }

  /** Of the first worker or relay, in bytes. */
  async memory(role: 'workers' | 'relays'): Promise<{ resident: number; heap: number }> {
    const metric = (name: string) => this.deployment[role][0]?.metric(name) ?? NaN;
    return {
      resident: await metric('process_resident_memory_bytes'),
      heap: await metric('nodejs_heap_size_used_bytes'),
    };
  }
}
