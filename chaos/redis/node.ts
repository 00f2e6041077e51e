import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { type Child, spawnRedis } from '#local';

/** PEM files. The one certificate serves every server and client. */
export type TlsFiles = Record<'ca' | 'cert' | 'key', string>;

/** One redis-server or sentinel on loopback, with a folder that outlasts the process. */
export class RedisNode {
  private child?: Child;
  private readonly folder: string;

  constructor(
    readonly port: number,
    parent: string,
    settings: string[],
    private readonly tls?: TlsFiles,
  ) {
    this.folder = join(parent, String(port));
    const listening = tls
      ? [
          ...['port 0', `tls-port ${port}`, 'tls-replication yes', 'tls-cluster yes'],
          ...[`tls-ca-cert-file "${tls.ca}"`, `tls-cert-file "${tls.cert}"`, `tls-key-file "${tls.key}"`],
        ]
      : [`port ${port}`];
    mkdirSync(this.folder);
    const lines = ['bind 127.0.0.1', `dir "${this.folder}"`, ...listening, ...settings, ''];
    writeFileSync(join(this.folder, 'redis.conf'), lines.join('\n'));
  }

  get alive(): boolean {
    return this.child?.alive ?? false;
  }

  async start(...args: string[]): Promise<void> {
    this.child = await spawnRedis(this.port, [join(this.folder, 'redis.conf'), ...args]);
  }

  async kill(): Promise<void> {
    await this.child?.kill();
  }

  signal(signal: NodeJS.Signals): void {
    this.child?.signal(signal);
  }

  /** Runs one command as the default user, on a connection of its own. */
  async call<T = string>(command: string, ...args: (string | number)[]): Promise<T> {
    const { tls, port } = this;
    const redis = new Redis({
      host: '127.0.0.1',
      port,
      tls: tls && { ca: readFileSync(tls.ca), cert: readFileSync(tls.cert), key: readFileSync(tls.key) },
      protocol: 2,
      enableReadyCheck: false,
      retryStrategy: null,
      commandTimeout: 10_000,
    }).on('error', () => undefined);
    try {
      return (await redis.call(command, ...args)) as T;
    } finally {
      redis.disconnect();
    }
  }

  /** The port of its master, if it is a replica, and whether it has that master's data. */
  async role(): Promise<{ masterPort?: number; inStep: boolean }> {
    const [role, , masterPort, link] = await this.call<[string, unknown, number, string]>('ROLE');
    return role === 'master' ? { inStep: true } : { masterPort, inStep: link === 'connected' };
  }

  /** Returns the function that puts today's data back, while the node is down. */
  backUp(): () => void {
    const backup = join(this.folder, 'backup');
    rmSync(backup, { recursive: true, force: true });
    cpSync(join(this.folder, 'appendonlydir'), backup, { recursive: true });
    return () => {
      this.erase();
      cpSync(backup, join(this.folder, 'appendonlydir'), { recursive: true });
    };
  }

  erase(): void {
    for (const name of ['appendonlydir', 'dump.rdb'])
      rmSync(join(this.folder, name), { recursive: true, force: true });
  }
}
