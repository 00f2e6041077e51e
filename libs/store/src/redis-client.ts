import { readFileSync } from 'node:fs';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import type { WorkerSettings } from '#settings';

export type RedisClient = Redis | Cluster;
export type RedisSettings = Pick<WorkerSettings, Extract<keyof WorkerSettings, `redis${string}`>>;

const RETRY_DELAY = 100;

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
  const [ca, cert, key] = [settings.redisCa, settings.redisCert, settings.redisKey].map((path) =>
    path ? readFileSync(path) : undefined,
  );
  const tls = target.tls ? { ca, cert, key } : undefined;
  const patient = timeout === undefined;
  const node = {
    tls,
    username: target.username ?? settings.redisUsername,
    password: target.password ?? settings.redisPassword,
    protocol: 2,
    connectTimeout: settings.redisTimeout,
    commandTimeout: timeout,
    socketTimeout: timeout,
    maxRetriesPerRequest: patient ? null : 0,
    autoResendUnfulfilledCommands: patient,
  } satisfies RedisOptions;

  if (target.topology === 'cluster') {
    return new Cluster(target.nodes, {
      redisOptions: node,
      enableOfflineQueue: patient,
      clusterRetryStrategy: () => RETRY_DELAY,
      maxRedirections: 4,
      retryDelayOnFailover: 50,
      retryDelayOnClusterDown: 50,
      slotsRefreshTimeout: settings.redisTimeout,
      // A certificate names the host, so TLS needs the name and not its address.
      ...(tls && { dnsLookup: (host, done) => done(null, host) }),
    }).on('+node', sharingWrites);
  }

  const single: RedisOptions = {
    ...node,
    db: target.db,
    enableOfflineQueue: patient,
    retryStrategy: () => RETRY_DELAY,
    // A master that a failover has demoted.
    reconnectOnError: (error) => error.message.includes('READONLY'),
  };
  if (target.topology === 'standalone') return sharingWrites(new Redis({ ...single, ...target.nodes[0] }));
  return sharingWrites(
    new Redis({
      ...single,
      name: target.master,
      sentinels: target.nodes,
      sentinelUsername: settings.redisSentinelUsername,
      sentinelPassword: settings.redisSentinelPassword,
      sentinelTLS: tls,
      enableTLSForSentinelMode: target.tls,
      sentinelCommandTimeout: settings.redisTimeout,
      sentinelRetryStrategy: () => RETRY_DELAY,
      sentinelReconnectStrategy: () => 1000,
      failoverDetector: true,
    }),
  );
}

/** Ends a connection that has been replaced. Its late errors concern nobody. */
export function discard(client: RedisClient | undefined): void {
  client?.removeAllListeners().on('error', () => undefined);
  client?.disconnect();
}
