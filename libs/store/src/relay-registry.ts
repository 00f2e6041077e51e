import type { Address } from '#link';
import type { Connection } from './connection.js';
import { RELAYS } from './keys.js';

export interface RelayRecord {
  id: string;
  addresses: string[];
  trunk: Address;
  capacity: number;
  legs: number;
  calls: number;
  drainingSince?: number;
  workerId: string;
  seenAt: number;
}

/** Each relay's latest report, written by its home worker. */
export class RelayRegistry {
  constructor(private readonly connection: Connection) {}

  async put(relay: RelayRecord): Promise<void> {
    await this.connection.run(undefined, (redis) => redis.hset(RELAYS, relay.id, JSON.stringify(relay)));
  }

  async all(): Promise<RelayRecord[]> {
    const stored = await this.connection.run(undefined, (redis) => redis.hvals(RELAYS));
    return stored.map((json) => JSON.parse(json) as RelayRecord);
  }

  async remove(relayId: string): Promise<void> {
    await this.connection.run(undefined, (redis) => redis.hdel(RELAYS, relayId));
  }
}
