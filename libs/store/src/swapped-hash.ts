import type { Connection } from './connection.js';
import { StoreUnavailableError } from './errors.js';

const ATTEMPTS = 4;

/** A hash of JSON records that no lock guards. A record is replaced only if nobody else has changed it meanwhile. */
export class SwappedHash<Record> {
  /** What each record was when last seen from here. Mostly it still is, which saves reading it. */
  private readonly known = new Map<string, string>();

  constructor(
    protected readonly connection: Connection,
    private readonly key: string,
    /** Names a record in an error. */
    private readonly what: string,
  ) {}

  /** Replaces a record with what `edit` makes of it, unless that is undefined. `edit` may be run more than once. */
  async change(
    id: string,
    edit: (stored: Record | undefined) => Record | undefined,
  ): Promise<Record | undefined> {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const expected = this.known.get(id) ?? '';
      const record = edit(expected ? (JSON.parse(expected) as Record) : undefined);
      const json = record ? JSON.stringify(record) : '';
      const found = await this.connection.script<string>(
        undefined,
        'swap-field',
        [this.key],
        [id, expected, json],
      );
      this.known.set(id, found === expected ? json || found : found);
      if (found === expected) return record;
    }
    throw new StoreUnavailableError(new Error(`${this.what} keeps changing`));
  }

  async get(id: string): Promise<Record | undefined> {
    const [json] = await this.connection.run(undefined, (redis) => redis.hmget(this.key, id));
    if (json) this.known.set(id, json);
    return json ? (JSON.parse(json) as Record) : undefined;
  }

  async all(): Promise<Record[]> {
    const stored = await this.connection.run(undefined, (redis) => redis.hvals(this.key));
    return stored.map((json) => JSON.parse(json) as Record);
  }

  async remove(id: string): Promise<void> {
    this.known.delete(id);
    await this.connection.run(undefined, (redis) => redis.hdel(this.key, id));
  }
}
