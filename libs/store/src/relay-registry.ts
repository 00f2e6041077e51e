import type { Address, Seating, UnheardPeer } from '#link';
import type { Connection } from './connection.js';
import { RELAYS } from './keys.js';
import { SwappedHash } from './swapped-hash.js';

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

/** For each relay ID, the latest report of the process that holds it. */
export class RelayRegistry extends SwappedHash<RelayRecord> {
  constructor(connection: Connection) {
    super(connection, RELAYS, "a relay's record");
  }
}
