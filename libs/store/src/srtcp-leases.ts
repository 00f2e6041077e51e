import type { Connection } from './connection.js';
import { srtcpIndexKey } from './keys.js';

const BLOCK = 1024;

/** Counted from here at this rate, the 31-bit index lasts until 2060. */
const EPOCH_SECONDS = Date.UTC(2026, 0, 1) / 1000;
const INDEXES_PER_SECOND = 2;

/** SRTCP indexes are leased by key, so no two legs or relay lives ever share one. */
export async function leaseSrtcpIndexes(connection: Connection, keyId: string, atLeast: number) {
  const args = [atLeast, BLOCK, EPOCH_SECONDS, INDEXES_PER_SECOND];
  const first = await connection.script<number>(undefined, 'lease-indexes', [srtcpIndexKey(keyId)], args);
  return { first, count: BLOCK };
}
