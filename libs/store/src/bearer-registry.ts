import type { Connection } from './connection.js';
import { keysOf } from './keys.js';
import type { BearerTerms } from './records.js';
import { SwappedHash } from './swapped-hash.js';

/** Who was last allotted a subchannel. It is free again once that call no longer has that conversation. */
export interface Allotment {
  slot: number;
  callId: string;
  groupId: string;
  conversationId: string;
  /** When that was first seen. */
  freeSince?: number;
}

export interface BearerRecord {
  id: string;
  /** Absent once it is released. Its allotments stay, since their conversations may still be unmapping. */
  terms?: BearerTerms;
  allotments: Allotment[];
}

const BEARERS_SHARD = 0;

/** The MBMS bearers that signalling has registered. */
export class BearerRegistry extends SwappedHash<BearerRecord> {
  constructor(connection: Connection) {
    super(connection, keysOf(BEARERS_SHARD).bearers, "a bearer's record");
  }

  /** Resolves once FLOOR_REDIS_MIN_REPLICAS replicas have the bearers as `work` left them. */
  replicated<T>(work: () => Promise<T>): Promise<T> {
    return this.connection.replicas.confirming([BEARERS_SHARD], work);
  }
}
