import { EventEmitter } from 'node:events';
import type { WorkerSettings } from '#settings';
import { StoreUnavailableError } from '#store';
import { RedisClock } from '../../libs/store/src/redis-clock.js';
import type { Process, World } from '../engine/world.js';
import type { Argument } from './keyspace.js';
import { type Path, Pipe } from './network.js';
import type { Redis } from './redis.js';

export interface RedisPaths {
  requests: Path;
  replies: Path;
  /** Pub/sub goes this way after that of the replies. */
  messages: Path;
}

interface Socket {
  generation: number;
  requests: Pipe;
  replies: Pipe;
  pending: Set<{ at: number; reject: (error: Error) => void }>;
}

/** Stands in for the store's `Connection`. A command that has timed out may still reach Redis. */
export class RedisConnection extends EventEmitter<{ recovered: []; opened: []; closed: []; committing: [] }> {
  readonly clock = new RedisClock();
  /** The model has no replicas to wait for. */
  readonly replicas = { confirming: <T>(_: unknown, work: () => Promise<T>) => work() };
  serving = false;
  /** Called as a commit leaves. What it returns is called if Redis accepts that commit, unless it only unlocks. */
  onCommit: (lock: string) => () => void = () => () => undefined;
  private disturbed = true;
  private socket?: Socket;

  private readonly client = {
    hmget: (key: string, ...fields: string[]) => this.send(({ keys }) => keys.values(key, fields)),
    hvals: (key: string) => this.send(({ keys }) => keys.fields(key).map(([, value]) => value)),
    del: (key: string) => this.send(({ keys }) => keys.write('DEL', key)),
    lrangeBuffer: (key: string) => this.send(({ keys }) => [...(keys.get(key)?.list ?? [])]),
    call: (_: 'HGETALL', key: string) => this.send(({ keys }) => keys.fields(key).flat()),
  };

  constructor(
    private readonly world: World,
    private readonly process: Process,
    private readonly redis: Redis,
    private readonly paths: RedisPaths,
    readonly settings: WorkerSettings,
  ) {
    super();
  }

  /** Connects, or gives up on a connection whose answer is overdue. */
  tick(): void {
    const { world, redis, paths, socket } = this;
    if (socket) {
      const [oldest] = socket.pending;
      if (oldest && world.now - oldest.at > this.settings.redisTimeout) this.close();
    } else if (world.now >= Math.max(redis.downUntil, paths.requests.heldUntil, paths.replies.heldUntil)) {
      const requests = new Pipe(world, [paths.requests], redis.process);
      const replies = new Pipe(world, [paths.replies], this.process);
      this.socket = { generation: redis.generation, requests, replies, pending: new Set() };
      this.emit('opened');
    }
  }

  close(): void {
    for (const { reject } of this.socket?.pending ?? []) reject(new StoreUnavailableError());
    this.socket = undefined;
    this.disturbed = true;
    this.emit('closed');
  }

  run<T>(_shard: number | undefined, command: (client: typeof this.client) => Promise<T>): Promise<T> {
    return this.serving ? command(this.client) : Promise.reject(new StoreUnavailableError());
  }

  script(shard: number | undefined, name: string, keys: string[], args: Argument[]): Promise<unknown> {
    const writing = (script: (redis: Redis) => unknown) => this.run(shard, () => this.write(script));
    if (name === 'acquire') return writing((redis) => redis.acquire(keys, args));
    if (name === 'next-stamp') return writing((redis) => redis.nextStamp());
    if (name === 'swap-field') return writing((redis) => redis.swapField(keys, args));
    if (name === 'find-endings')
      return this.run(shard, () => this.send((redis) => redis.findEndings(keys, args)));
    if (name !== 'commit') throw new Error(`The model of Redis has no script ${name}`);
    this.emit('committing');
    const [lock = '', , , ...written] = keys;
    const onCommitted = this.onCommit(lock);
    return writing((redis) => {
      const outcome = redis.commit(keys, args);
      if (outcome === 'committed' && written.length > 0) onCommitted();
      return outcome;
    });
  }

  isFull(shard: number): Promise<boolean> {
    return this.run(shard, () => this.write(({ full }) => full > 0));
  }

  /** The sweep, which is also the health check and the clock's source. Resolves to the overdue calls. */
  async survey(deadlines: string[], overdueBy: number): Promise<string[]> {
    const askedAt = this.process.now;
    const answer = await this.write((redis) => redis.overdue(deadlines, overdueBy)).catch(() => undefined);
    this.serving = answer !== undefined;
    if (!answer) return [];
    this.clock.adjust([{ shards: [0], time: answer.time }], askedAt, this.process.now);
    if (this.disturbed) this.emit('recovered');
    this.disturbed = false;
    return answer.overdue;
  }

  send<T>(command: (redis: Redis) => T): Promise<T> {
    const { socket, redis } = this;
    return new Promise((resolve, reject) => {
      if (!socket) return reject(new StoreUnavailableError());
      const waiting = { at: this.world.now, reject };
      socket.pending.add(waiting);
      socket.requests.send(() => {
        if (socket.generation !== redis.generation)
          return socket.replies.send(() => this.socket === socket && this.close());
        const reply = command(redis);
        socket.replies.send(() => socket.pending.delete(waiting) && resolve(reply));
      });
    });
  }

  private async write<T>(script: (redis: Redis) => T): Promise<T> {
    const reply = await this.send(
      (redis) => this.world.now >= redis.readOnlyUntil && { value: script(redis) },
    );
    if (reply) return reply.value;
    this.disturbed = true;
    throw new StoreUnavailableError(new Error('READONLY'));
  }

  /** For a command whose fate nobody waits for. */
  post(command: (redis: Redis) => unknown): void {
    this.send(command).catch(() => undefined);
  }
}
