import type { Connection } from './connection.js';
import { StoreUnavailableError } from './errors.js';
import { SIGNALLING, SIGNALLING_DEAD, SIGNALLING_GROUP as GROUP } from './keys.js';
import { createRedisClient, discard, type RedisClient } from './redis-client.js';

export interface BusEntry {
  id: string;
  /** Names and values in turn, as they were written. */
  fields: Buffer[];
}

type RawEntries = ([Buffer, Buffer[] | null] | null)[];

const BLOCK = 500;
const BATCH = 32;
const TAKE_OVER_AFTER = 2000;
const CONSUMER_GONE_AFTER = 600_000;
const MOST_DEAD_ENTRIES = 10_000;

function entriesOf(raw: RawEntries): BusEntry[] {
  return raw.flatMap((entry) => (entry ? { id: entry[0].toString(), fields: entry[1] ?? [] } : []));
}

/** This worker's place in the consumer group of the signalling stream. */
export class SignallingBus {
  private readonly reader: RedisClient;
  private claimFrom = '0';

  constructor(
    private readonly connection: Connection,
    private readonly consumer: string,
  ) {
    this.reader = createRedisClient(connection.settings, connection.settings.redisTimeout + BLOCK);
    // The main connection logs the same failures.
    this.reader.on('error', () => undefined);
  }

  /** Entries that another worker left unfinished, or else new ones, for which it waits a moment. */
  async next(): Promise<BusEntry[]> {
    try {
      const abandoned = await this.takeOver();
      return abandoned.length > 0 ? abandoned : await this.readNew();
    } catch (error) {
      if (!(error as Error).message.startsWith('NOGROUP')) throw new StoreUnavailableError(error);
      await this.tidy();
      return [];
    }
  }

  async acknowledge({ id }: BusEntry): Promise<void> {
    await this.connection.run(undefined, (redis) => redis.xack(SIGNALLING, GROUP, id));
  }

  /** Keeps the entry's fields as they were, and adds the reason and its ID. */
  async deadLetter(entry: BusEntry, reason: string): Promise<void> {
    const fields = [...entry.fields, 'error', reason, 'id', entry.id];
    await this.connection.run(undefined, (redis) =>
      redis.xadd(SIGNALLING_DEAD, 'MAXLEN', '~', MOST_DEAD_ENTRIES, '*', ...fields),
    );
    await this.acknowledge(entry);
  }

  /** Makes the consumer group and trims the stream. Returns how many entries are waiting or in hand. */
  tidy(): Promise<number> {
    return this.connection.script(undefined, 'tidy-bus', [SIGNALLING], [GROUP, CONSUMER_GONE_AFTER]);
  }

  close(): void {
    discard(this.reader);
  }

  private async takeOver(): Promise<BusEntry[]> {
    const args = [SIGNALLING, GROUP, this.consumer, TAKE_OVER_AFTER, this.claimFrom, 'COUNT', BATCH];
    const [next, entries] = (await this.reader.callBuffer('xautoclaim', args)) as [Buffer, RawEntries];
    this.claimFrom = next.toString();
    return entriesOf(entries);
  }

  private async readNew(): Promise<BusEntry[]> {
    const args = ['GROUP', GROUP, this.consumer, 'COUNT', BATCH, 'BLOCK', BLOCK, 'STREAMS', SIGNALLING, '>'];
    const streams = (await this.reader.callBuffer('xreadgroup', args)) as [Buffer, RawEntries][] | null;
    return entriesOf(streams?.[0]?.[1] ?? []);
  }
}
