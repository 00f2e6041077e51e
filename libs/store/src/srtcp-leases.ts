import { setTimeout as sleep } from 'node:timers/promises';
import type { Lease, LeaseRequest } from '#link';
import type { Connection } from './connection.js';
import { StoreUnavailableError } from './errors.js';
import { formerSrtcpKey, keysOf, shardOf, SHARDS } from './keys.js';

const DAY = 86_400_000;

/** A key has its even indexes in one shard and its odd ones in another, so a Cluster can lose either master. */
const LANES = 2;
/** An index stands for a millisecond, so half of the 31-bit space lasts 12.4 days. */
const HALF_OF_INDEXES = 2 ** 30;
const KEY_EXPIRES_AFTER = 11 * DAY;
const COUNTER_LIFETIME = 30 * DAY;
/** The SSRC is part of the nonce, so the calls under one key need not share a counter. */
const COUNTERS_PER_KEY = 64;
/** A new key has no indexes until some time has passed. */
const PATIENCE = { pause: 15, attempts: 6 };

async function leaseInLane(connection: Connection, request: LeaseRequest, lane: number) {
  const { keyId, atLeast, ssrc = 0, wanted = 1 } = request;
  const shard = (shardOf(keyId) + (lane * SHARDS.length) / LANES) % SHARDS.length;
  for (let attempt = 1; ; attempt++) {
    const [tick, count, age] = await connection.script<[number, number, number]>(
      shard,
      'lease-indexes',
      [keysOf(shard).srtcp(keyId)],
      [
        ...[ssrc % COUNTERS_PER_KEY, Math.ceil((atLeast - lane) / LANES), wanted],
        ...[connection.clock.steadyNow(shard), LANES, HALF_OF_INDEXES / LANES, COUNTER_LIFETIME],
      ],
    );
    if (count > 0 || attempt === PATIENCE.attempts)
      return { first: count && tick * LANES + lane, count, step: LANES, expired: age > KEY_EXPIRES_AFTER };
    await sleep(PATIENCE.pause);
  }
}

/** What the first release has leased for the key. */
async function formerCounterOf(connection: Connection, keyId: string): Promise<number> {
  const key = formerSrtcpKey(keyId);
  return connection.isAway(key) ? 0 : Number(await connection.run(undefined, (redis) => redis.get(key)));
}

/** Indexes that nobody has had for this key and SSRC. There may be fewer than are wanted, or none. */
export async function leaseSrtcpIndexes(
  connection: Connection,
  asked: LeaseRequest,
): Promise<Omit<Lease, 'id'>> {
  const atLeast = Math.max(asked.atLeast, await formerCounterOf(connection, asked.keyId));
  const request = { ...asked, atLeast };
  return leaseInLane(connection, request, 0).catch((error: unknown) => {
    if (!(error instanceof StoreUnavailableError)) throw error;
    return leaseInLane(connection, request, 1);
  });
}
