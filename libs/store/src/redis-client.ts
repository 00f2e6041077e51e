import { Cluster, Command, Redis, type RedisOptions, SentinelConnector } from 'ioredis';
import type { WorkerSettings } from '#settings';
import { tlsOptions } from './redis-tls.js';

export type RedisClient = Redis | Cluster;
export type RedisSettings = Pick<WorkerSettings, Extract<keyof WorkerSettings, `redis${string}`>>;

const RETRY_DELAY = 100;

/** As a Cluster writes it: with no brackets about an IPv6 address. */
export const addressOf = ({ options }: Redis): string => `${options.host ?? ''}:${options.port ?? ''}`;

export function addressIn(address: string): { host: string; port: number } {
  const colon = address.lastIndexOf(':');
  return { host: address.slice(0, colon), port: Number(address.slice(colon + 1)) };
}

/** The address of the key's master, as far as it is known. */
export function ownerOf(client: RedisClient, key: string): string {
  if (!(client instanceof Cluster)) return addressOf(client);
  return client.slots[new Command('get', [key]).getSlot()]?.[0] ?? '';
}

/** ioredis sends ASKING and drops its promise, whose failure would end the process. The command after it fails too. */
function catchingAsking(node: Redis): void {
  const asking = node.asking.bind(node);
  node.asking = () => asking().catch(() => 'OK' as const);
}

class FrankCluster extends Cluster {
  /** BullMQ waits for jobs on a copy. */
  override duplicate(...args: Parameters<Cluster['duplicate']>) {
    return super.duplicate(...args).on('+node', catchingAsking);
  }

  /** Passes TRYAGAIN on at once. ioredis would try servers at random, none of which can serve. */
  override handleError(...[error, ttl, handlers]: Parameters<Cluster['handleError']>): void {
    if (error.message.startsWith('TRYAGAIN')) (handlers as { defaults(): void }).defaults();
    else super.handleError(error, ttl, handlers);
  }
}

/** ioredis has one set of TLS options for all sentinels, but each needs its own name in SNI. */
function namingSentinels(settings: RedisSettings): RedisOptions['Connector'] {
  type Dial = (sentinel: { host: string }, options?: RedisOptions) => Redis;
  return class extends SentinelConnector {
    constructor(options: unknown) {
      super(options as RedisOptions);
      const self = this as unknown as { connectToSentinel: Dial };
      const dial = self.connectToSentinel.bind(this);
      self.connectToSentinel = (sentinel, more) =>
        dial(sentinel, { tls: tlsOptions(settings, sentinel.host), ...more });
    }
  };
}

/** Gives the commands of one turn of the event loop one system call, without putting any off to a later turn. */
function sharingWrites(redis: Redis): Redis {
  const send = redis.sendCommand.bind(redis);
  redis.sendCommand = (command, pipeline) => {
    const { status, stream } = redis;
    if (status === 'ready' && stream.writableCorked === 0) {
      stream.cork();
      process.nextTick(() => stream.uncork());
    }
    return send(command, pipeline);
  };
  return redis;
}

/**
 * With a timeout, a command fails rather than wait for a connection, and is never sent twice: by then its
 * lock is gone. Without one, commands wait and are resent, as BullMQ's worker requires.
 */
export function createRedisClient(settings: RedisSettings, timeout?: number): RedisClient {
  const target = settings.redisUrl;
  const withTls = (server: { host: string; port: number }) => ({
    ...server,
    tls: target.tls ? tlsOptions(settings, server.host) : undefined,
  });
  const patient = timeout === undefined;
  const node = {
    username: target.username ?? settings.redisUsername,
    password: target.password ?? settings.redisPassword,
    protocol: 2,
    connectTimeout: settings.redisTimeout,
    commandTimeout: timeout,
    socketTimeout: timeout,
    // Otherwise ioredis sleeps for as long as a loading Redis first guesses, which can be many times too long.
    maxLoadingRetryTime: RETRY_DELAY,
    maxRetriesPerRequest: patient ? null : 0,
    autoResendUnfulfilledCommands: patient,
  } satisfies RedisOptions;

  if (target.topology === 'cluster') {
    return new FrankCluster(target.nodes.map(withTls), {
      redisOptions: node,
      enableOfflineQueue: patient,
      clusterRetryStrategy: () => RETRY_DELAY,
      maxRedirections: 4,
      retryDelayOnFailover: 50,
      retryDelayOnClusterDown: 50,
      slotsRefreshTimeout: settings.redisTimeout,
      ...(target.tls && {
        // A certificate names the host, so TLS needs the name and not its address.
        dnsLookup: (host, done) => done(null, host),
        natMap: (address) => withTls(addressIn(address)),
      }),
    })
      .on('+node', sharingWrites)
      .on('+node', catchingAsking);
  }

  const single: RedisOptions = {
    ...node,
    db: target.db,
    enableOfflineQueue: patient,
    retryStrategy: () => RETRY_DELAY,
    // A master that a failover has demoted.
    reconnectOnError: (error) => error.message.includes('READONLY'),
  };
  if (target.topology === 'standalone')
    return sharingWrites(new Redis({ ...single, ...target.nodes.map(withTls)[0] }));
  return sharingWrites(
    new Redis({
      ...single,
      name: target.master,
      sentinels: target.nodes,
      sentinelUsername: settings.redisSentinelUsername,
      sentinelPassword: settings.redisSentinelPassword,
      sentinelCommandTimeout: settings.redisTimeout,
      sentinelRetryStrategy: () => RETRY_DELAY,
      sentinelReconnectStrategy: () => 1000,
      failoverDetector: true,
      ...(target.tls && {
        Connector: namingSentinels(settings),
        enableTLSForSentinelMode: true,
        // The master is dialled with what this returns, and then `tls` on top.
        natMap: (address) => ({ ...addressIn(address), ...tlsOptions(settings, addressIn(address).host) }),
        tls: {},
      }),
    }),
  );
}

/** Ends a connection that has been replaced. Its late errors concern nobody. */
export function discard(client: RedisClient | undefined): void {
  client?.removeAllListeners().on('error', () => undefined);
  client?.disconnect();
}
