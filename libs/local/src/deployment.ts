import { type ClientOptions, createClient, type FloorClient } from '#api';
import type { Child } from './child.js';
import { PortClaims } from './ports.js';
import { startRedis } from './redis-process.js';
import { ServiceChild } from './service-child.js';

type Variables = Record<string, string>;

/** FLOOR_RELAY_UDP does pass, so that a whole test run can be put on one UDP path. */
const NOT_INHERITED = /^(?!FLOOR_RELAY_UDP$)(FLOOR|OTEL)_/;

/** A client that hides none of its worker's failures, and waits for one that is frozen. */
const RAW = { retry: false, maxSilence: Infinity };

export interface DeploymentOptions {
  /** Default 1 each. Relays are named relay-0, relay-1 and so on. */
  workers?: number;
  relays?: number;
  /** Settings for every process. With FLOOR_REDIS_URL, no Redis is started. */
  env?: Variables;
  workerEnv?: (index: number) => Variables;
  relayEnv?: (index: number) => Variables;
  /** Flags for Node in every worker and relay. */
  execArgv?: string[];
  /** The `floorkeeper` program of another build. */
  program?: string;
}

/** Redis, workers and relays as real processes, on loopback ports of their own. The caller's settings are not inherited. */
export class Deployment {
  readonly ports = new PortClaims();
  readonly workers: ServiceChild[] = [];
  readonly relays: ServiceChild[] = [];
  redis?: Child;
  redisPort = 0;
  /** What workers and relays are started from. To upgrade, change it and restart them. */
  program?: string;
  private readonly workerPorts: number[] = [];
  private readonly relayPorts: string[] = [];
  private readonly clients: FloorClient[] = [];

  private constructor(private readonly options: DeploymentOptions) {
    this.program = options.program;
  }

  /** Resolves when everything is ready. */
  static async start(options: DeploymentOptions = {}): Promise<Deployment> {
    const deployment = new Deployment(options);
    const indexes = (count = 1) => Array.from({ length: count }, (_, index) => index);
    try {
      if (!options.env?.FLOOR_REDIS_URL) await deployment.startRedis();
      for (const index of indexes(options.workers))
        deployment.workerPorts[index] = await deployment.ports.tcp();
      const starts = await Promise.allSettled([
        ...indexes(options.workers).map((index) => deployment.startWorker(index)),
        ...indexes(options.relays).map((index) => deployment.startRelay(index)),
      ]);
      for (const start of starts) if (start.status === 'rejected') throw start.reason;
      return deployment;
    } catch (error) {
      await deployment.stop();
      throw error;
    }
  }

  /** Also restarts it, empty, on the same port. */
  async startRedis(...args: string[]): Promise<void> {
    this.redisPort ||= await this.ports.tcp();
    this.redis = await startRedis(this.redisPort, ...args);
  }

  /** Also restarts one, on the same port. */
  async startWorker(index: number, env: Variables = {}): Promise<ServiceChild> {
    this.workerPorts[index] ??= await this.ports.tcp();
    const own = {
      FLOOR_REDIS_URL: `redis://127.0.0.1:${this.redisPort}`,
      FLOOR_GRPC_LISTEN: this.addressOf(index),
    };
    return this.launch('worker', this.workers, index, own, { ...this.options.workerEnv?.(index), ...env });
  }

  /** Also restarts one, with the same ID and ports. */
  async startRelay(index: number, env: Variables = {}): Promise<ServiceChild> {
    const own = {
      FLOOR_RELAY_ID: `relay-${index}`,
      FLOOR_RELAY_PORTS: (this.relayPorts[index] ??= await this.ports.udpRange()),
      FLOOR_WORKERS: this.workerPorts.map((_, worker) => this.addressOf(worker)).join(),
    };
    return this.launch('relay', this.relays, index, own, { ...this.options.relayEnv?.(index), ...env });
  }

  addressOf(worker = 0): string {
    return `127.0.0.1:${this.workerPorts[worker] ?? 0}`;
  }

  /** Shows what that one worker does, unless the options say otherwise. Closed when the deployment stops. */
  client(worker = 0, options: ClientOptions = {}): FloorClient {
    const client = createClient({
      address: this.addressOf(worker),
      token: this.options.env?.FLOOR_API_TOKEN,
      ...RAW,
      ...options,
    });
    this.clients.push(client);
    return client;
  }

  async stop(): Promise<void> {
    for (const client of this.clients.splice(0)) client.close();
    await Promise.all([...this.relays, ...this.workers, this.redis].map(async (child) => child?.kill()));
    this.ports.release();
  }

  private async launch(
    role: 'worker' | 'relay',
    list: ServiceChild[],
    index: number,
    own: Variables,
    given: Variables,
  ) {
    const inherited = Object.entries(process.env).filter(([name]) => !NOT_INHERITED.test(name));
    const env = {
      ...Object.fromEntries(inherited),
      FLOOR_HTTP_LISTEN: '127.0.0.1:0',
      ...own,
      ...this.options.env,
      ...given,
    };
    const child = await ServiceChild.start(role, {
      env,
      execArgv: this.options.execArgv,
      program: this.program,
    });
    list[index] = child;
    await child.ready();
    return child;
  }
}
