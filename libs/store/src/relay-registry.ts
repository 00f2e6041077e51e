import type { Address, Seating, UnheardPeer } from '#link';
import type { Connection } from './connection.js';
import { StoreUnavailableError } from './errors.js';
import { RELAYS } from './keys.js';

export interface RelayRecord extends Seating {
  id: string;
  addresses: string[];
  trunk: Address;
  capacity: number;
  legs: number;
  calls: number;
  drainingSince?: number;
  unheard?: UnheardPeer[];
  workerId: string;
  /** Base64. The holder and its standbys sign what they send each other with it. */
  key?: string;
}

const ATTEMPTS = 4;

/** For each relay ID, the latest report of the process that holds it. */
export class RelayRegistry {
  /** What each record was when last changed from here. Mostly it still is, which saves reading it. */
  private readonly known = new Map<string, string>();

  constructor(private readonly connection: Connection) {}

  /** Replaces a record with what `edit` makes of it, unless that is undefined. `edit` may be run more than once. */
  async change(
    relayId: string,
    edit: (stored: RelayRecord | undefined) => RelayRecord | undefined,
  ): Promise<RelayRecord | undefined> {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const expected = this.known.get(relayId) ?? '';
      const record = edit(expected ? (JSON.parse(expected) as RelayRecord) : undefined);
      const json = record ? JSON.stringify(record) : '';
      const found = await this.connection.script<string>(
        undefined,
        'swap-field',
        [RELAYS],
        [relayId, expected, json],
      );
      this.known.set(relayId, found === expected ? json : found);
      if (found === expected) return record;
    }
    throw new StoreUnavailableError(new Error("a relay's record keeps changing"));
  }

  async all(): Promise<RelayRecord[]> {
    const stored = await this.connection.run(undefined, (redis) => redis.hvals(RELAYS));
    return stored.map((json) => JSON.parse(json) as RelayRecord);
  }

  async remove(relayId: string): Promise<void> {
    this.known.delete(relayId);
    await this.connection.run(undefined, (redis) => redis.hdel(RELAYS, relayId));
  }
}
