export type Argument = string | number | Buffer;

interface Key {
  /** Of a hash or a set. A sorted set's values are its scores. */
  fields: Map<string, string>;
  list: Buffer[];
  expiresAt: number;
}

/** The few Redis commands that the store uses on a call's keys. */
export class Keyspace {
  private readonly keys = new Map<string, Key>();
  private streams = new Map<string, readonly string[][]>();

  constructor(private readonly time: () => number) {}

  /** Those that would stay for ever. */
  get lasting(): string[] {
    return [...this.keys].flatMap(([name, { expiresAt }]) => (expiresAt === Infinity ? name : []));
  }

  copy(): Keyspace {
    const copy = new Keyspace(this.time);
    for (const [name, { fields, list, expiresAt }] of this.keys)
      copy.keys.set(name, { fields: new Map(fields), list: [...list], expiresAt });
    copy.streams = new Map(this.streams);
    return copy;
  }

  get(name: string): Key | undefined {
    const key = this.keys.get(name);
    return key && key.expiresAt > this.time() ? key : undefined;
  }

  fields(name: string): [field: string, value: string][] {
    return [...(this.get(name)?.fields ?? [])];
  }

  entries(stream: string): readonly string[][] {
    return this.streams.get(stream) ?? [];
  }

  values(name: string, fields: Argument[]): (string | null)[] {
    const key = this.get(name);
    return fields.map((field) => key?.fields.get(String(field)) ?? null);
  }

  write(command: string, name: string, ...args: Argument[]): void {
    const key: Key = this.get(name) ?? { fields: new Map(), list: [], expiresAt: Infinity };
    const [first] = args;
    switch (command) {
      case 'HSET':
        for (let at = 0; at < args.length; at += 2) key.fields.set(String(args[at]), String(args[at + 1]));
        break;
      case 'ZADD':
        for (let at = 0; at < args.length; at += 2) key.fields.set(String(args[at + 1]), String(args[at]));
        break;
      case 'SADD':
        key.fields.set(String(first), '');
        break;
      case 'HDEL':
      case 'ZREM':
      case 'SREM':
        for (const field of args) key.fields.delete(String(field));
        break;
      case 'RPUSH':
        key.list.push(...(args as Buffer[]));
        break;
      case 'LTRIM':
        key.list = key.list.slice(Number(first));
        break;
      case 'PEXPIRE':
        key.expiresAt = this.time() + Number(first);
        break;
      case 'XADD':
        return void this.streams.set(name, [...this.entries(name), args.slice(1).map(String)]);
      case 'DEL':
      case 'UNLINK':
        return void this.keys.delete(name);
      default:
        throw new Error(`The model of Redis has no ${command}`);
    }
    if (key.fields.size + key.list.length > 0) this.keys.set(name, key);
    else this.keys.delete(name);
  }
}
