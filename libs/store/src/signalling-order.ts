import type { Connection } from './connection.js';
import { StoreUnavailableError } from './errors.js';
import { SIGNALLING, SIGNALLING_GROUP } from './keys.js';
import type { CallRecord, ParticipantRecord } from './records.js';
import { streamIdParts } from './stream-id.js';

/** An ID of the bus, padded so that stamps sort as text. Part of the stored format. */
export type Stamp = string;

const SEQUENCE_DIGITS = 9;
/** In a Cluster, calls are still set up while the master of the bus is away. */
const PATIENCE = 250;

export const stampAt = (time: number, sequence = 0): Stamp =>
  String(Math.floor(time)).padStart(15, '0') + String(sequence).padStart(SEQUENCE_DIGITS, '0');

export const stampOfEntry = (id: string): Stamp => stampAt(...streamIdParts(id));

/** One that has no stamp counts as made just before its millisecond. */
export function stampOf(made: CallRecord | ParticipantRecord): Stamp {
  return (
    made.stamp ??
    stampAt(('createdAt' in made ? made.createdAt : made.addedAt) - 1, 10 ** SEQUENCE_DIGITS - 1)
  );
}

/**
 * Puts what comes through the API in one order with what comes over the bus. A stream's IDs rise whatever its clock
 * does, so the bus's ID is the counter for both.
 */
export class SignallingOrder {
  constructor(private readonly connection: Connection) {}

  async next(): Promise<Stamp> {
    return stampOfEntry(
      await this.connection.script(undefined, 'next-stamp', [SIGNALLING], [SIGNALLING_GROUP]),
    );
  }

  /** For a new call or participant, which can do without. */
  async nextIfAtHand(): Promise<Stamp | undefined> {
    let timer;
    const late = new Promise<undefined>(
      (resolve) => (timer = setTimeout(() => resolve(undefined), PATIENCE)),
    );
    try {
      return await Promise.race([this.next(), late]);
    } catch (error) {
      if (!(error instanceof StoreUnavailableError)) throw error;
      return undefined;
    } finally {
      clearTimeout(timer);
    }
  }

  /**
   * True of a stored stamp that the bus has yet to reach. It is from before a rollback of the bus, or from another
   * host's clock, and so is older than anything being served now.
   */
  async isVoid(stored: Stamp): Promise<boolean> {
    return stored > (await this.next());
  }

  /**
   * A test, for use under the lock, of whether a call or a participant was there when a bus entry was written.
   * `seen` is the one that has the ID now.
   */
  async madeBefore(entry: Stamp, seen: CallRecord | ParticipantRecord | undefined) {
    const stamp = seen && stampOf(seen);
    const voided = stamp && stamp >= entry && (await this.isVoid(stamp)) ? stamp : undefined;
    return (made: CallRecord | ParticipantRecord) => stampOf(made) < entry || stampOf(made) === voided;
  }
}
