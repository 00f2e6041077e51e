import type { Connection } from './connection.js';
import { BEARERS } from './keys.js';
import type { BearerTerms } from './records.js';
import { SwappedHash } from './swapped-hash.js';

/** Who was last allotted a subchannel. It is free again once that call no longer has that conversation. */
export interface Allotment {
  slot: number;
  callId: string;
  conversationId: string;
}

export interface BearerRecord {
  id: string;
  /** Absent once it is released. Its allotments stay, since their conversations may still be unmapping. */
  terms?: BearerTerms;
  /** Oldest first. */
  allotments: Allotment[];
}

/** The MBMS bearers that signalling has registered. */
export class BearerRegistry extends SwappedHash<BearerRecord> {
  constructor(connection: Connection) {
    super(connection, BEARERS, "a bearer's record");
  }
}
