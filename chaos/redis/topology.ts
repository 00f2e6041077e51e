import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PortClaims } from '#local';
import { until } from '../until.js';
import { RedisNode, type TlsFiles } from './node.js';

export interface Security {
  tls: TlsFiles;
  /** ACL rules of the workers' user, on the servers and on sentinels. */
  rule: string;
  sentinelRule: string;
}

export interface Failover {
  /** Runs last before the master dies. What is written meanwhile is not replicated. */
  lostWrites?: () => Promise<unknown>;
  /** The master falls silent with its connections open, and dies only after `onPromoted`. */
  frozen?: boolean;
  onPromoted?: () => unknown;
}

export const USER = { name: 'floorkeeper', password: 'loopback-only' };

/** How long Sentinel or Cluster lets a master be silent. */
export const DOWN_AFTER = 1500;

/** The log is written before each reply, so a killed process loses nothing even without fsync. */
const DATA_SETTINGS = ['save ""', 'appendonly yes', 'appendfsync no', 'repl-diskless-sync-delay 0'];

/** Redis as real processes, with the things that can happen to it. */
export abstract class RedisTopology {
  /** Those that hold data. */
  protected readonly servers: RedisNode[] = [];
  protected readonly ports = new PortClaims();
  private readonly nodes: RedisNode[] = [];
  private readonly folder = mkdtempSync(join(tmpdir(), 'floorkeeper-redis-'));

  constructor(protected readonly security?: Security) {}

  /** A worker's settings. */
  get env(): Record<string, string> {
    if (!this.security) return { FLOOR_REDIS_URL: `redis${this.location}` };
    const { ca, cert, key } = this.security.tls;
    return {
      FLOOR_REDIS_URL: `rediss${this.location.replace('//', `//${USER.name}:${USER.password}@`)}`,
      FLOOR_REDIS_CA: ca,
      FLOOR_REDIS_CERT: cert,
      FLOOR_REDIS_KEY: key,
      FLOOR_REDIS_SENTINEL_USERNAME: USER.name,
      FLOOR_REDIS_SENTINEL_PASSWORD: USER.password,
    };
  }

  async start(): Promise<this> {
    try {
      await this.build();
      await this.settle();
      return this;
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  async stop(): Promise<void> {
    await Promise.all(this.nodes.map((node) => node.kill()));
    this.ports.release();
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** Waits until every replica is in step and could take over. */
  async settle(): Promise<void> {
    await until('Redis has settled', async () => {
      const roles = await Promise.all(this.servers.map((server) => server.role()));
      return roles.every(({ inStep }) => inStep) && (await this.isHealthy());
    });
    await this.allowFailover?.(true);
  }

  /** Kills every server, and starts them again after `meanwhile`. */
  async restart(data: 'kept' | 'lost', meanwhile?: () => Promise<unknown>): Promise<void> {
    await this.allowFailover?.(false);
    await Promise.all(this.servers.map((server) => server.kill()));
    if (data === 'lost') for (const server of this.servers) server.erase();
    try {
      await meanwhile?.();
    } finally {
      await Promise.all(this.servers.map((server) => server.start()));
    }
  }

  /** Connections stay open and nothing answers, as behind a broken network. */
  async cutOff(meanwhile: () => Promise<unknown>): Promise<void> {
    await this.allowFailover?.(false);
    for (const server of this.servers) server.signal('SIGSTOP');
    try {
      await meanwhile();
    } finally {
      for (const server of this.servers) server.signal('SIGCONT');
    }
  }

  /** One master is away during `meanwhile`, and no replica takes its place. */
  async without(
    master: RedisNode,
    way: 'killed' | 'frozen',
    meanwhile: () => Promise<unknown>,
  ): Promise<void> {
    await this.allowFailover?.(false);
    if (way === 'frozen') master.signal('SIGSTOP');
    else await master.kill();
    try {
      await meanwhile();
    } finally {
      if (way === 'frozen') master.signal('SIGCONT');
      else await master.start();
    }
  }

  /** Every master has this setting during `meanwhile`, and then 0. */
  async withLimit(name: string, value: number, meanwhile: () => Promise<unknown>): Promise<void> {
    await this.onMasters('CONFIG', 'SET', name, String(value));
    try {
      await meanwhile();
    } finally {
      await this.onMasters('CONFIG', 'SET', name, '0');
    }
  }

  /** Kills the master of a key, and resolves when another has its place. */
  async failOver(key: string, { lostWrites, frozen, onPromoted }: Failover = {}): Promise<void> {
    await this.settle();
    const master = await this.masterOf(key);
    const replica = await this.replicaOf(master);
    await until('the replica has caught up', () => this.hasCaughtUp(master, replica));
    if (lostWrites) {
      replica.signal('SIGSTOP');
      await master.call('CLIENT', 'KILL', 'TYPE', 'replica');
      await lostWrites();
    }
    if (frozen) master.signal('SIGSTOP');
    else await master.kill();
    replica.signal('SIGCONT');
    await until('the replica is master', async () => (await replica.role()).masterPort === undefined);
    await onPromoted?.();
    await master.kill();
    await this.rejoin(master, replica);
  }

  /** Runs a command on every master. */
  async onMasters<T>(command: string, ...args: string[]): Promise<T[]> {
    return Promise.all((await this.masters()).map((master) => master.call<T>(command, ...args)));
  }

  async masterOf(key: string): Promise<RedisNode> {
    for (const master of await this.masters()) {
      // In a Cluster, the others answer MOVED.
      if (await master.call('TYPE', key).catch(() => undefined)) return master;
    }
    throw new Error(`No master serves ${key}`);
  }

  /** The URL after its scheme. */
  protected abstract get location(): string;
  protected abstract build(): Promise<void>;

  protected isHealthy(): Promise<boolean> {
    return Promise.resolve(true);
  }

  /** An outage of every server can end in a failover by chance, which would be a second fault that nobody planned. */
  protected allowFailover?(allowed: boolean): Promise<unknown>;

  /** Brings a failed master back as a replica. */
  protected abstract rejoin(failed: RedisNode, master: RedisNode): Promise<void>;

  protected async addNode(settings: string[], rule?: string): Promise<RedisNode> {
    const user = rule ? [`user ${USER.name} on >${USER.password} ${rule}`] : [];
    const node = new RedisNode(
      await this.ports.tcp(),
      this.folder,
      [...settings, ...user],
      this.security?.tls,
    );
    this.nodes.push(node);
    return node;
  }

  protected async addServer(...settings: string[]): Promise<RedisNode> {
    const server = await this.addNode([...DATA_SETTINGS, ...settings], this.security?.rule);
    this.servers.push(server);
    await server.start();
    return server;
  }

  async masters(): Promise<RedisNode[]> {
    const roles = await Promise.all(this.servers.map((server) => server.role()));
    return this.servers.filter((_, index) => roles[index]?.masterPort === undefined);
  }

  async replicaOf(master: RedisNode): Promise<RedisNode> {
    for (const server of this.servers) if ((await server.role()).masterPort === master.port) return server;
    throw new Error(`The Redis on port ${master.port} has no replica`);
  }

  private async hasCaughtUp(master: RedisNode, replica: RedisNode): Promise<boolean> {
    const [, written] = await master.call<[string, number]>('ROLE');
    const [, , , , read] = await replica.call<[string, string, number, string, number]>('ROLE');
    return read >= written;
  }
}

export const addressList = (nodes: RedisNode[]) => nodes.map(({ port }) => `127.0.0.1:${port}`).join();
