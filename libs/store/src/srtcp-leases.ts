import type { LeaseRequest } from '#link';
import type { Connection } from './connection.js';
import { srtcpIndexKey } from './keys.js';

const BLOCK = 1024;

/** In milliseconds, 12.4 days. The clock takes the lower half of the 31-bit index, and leaves a key the upper. */
const CLOCK_PERIOD = 2 ** 30;
const COUNTER_LIFETIME_SECONDS = 30 * 86_400;

/** SRTCP indexes are leased by key, so no two legs or relay lives ever share one. */
export async function leaseSrtcpIndexes(connection: Connection, { keyId, atLeast }: LeaseRequest) {
  const args = [atLeast, BLOCK, CLOCK_PERIOD, COUNTER_LIFETIME_SECONDS];
  const first = await connection.script<number>(undefined, 'lease-indexes', [srtcpIndexKey(keyId)], args);
  return { first, count: BLOCK };
}
