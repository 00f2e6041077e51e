import type { Redis } from 'ioredis';
import { addressIn } from './redis-client.js';

// While a Cluster's slot is being migrated, a script is refused with TRYAGAIN unless all its keys exist and are on one
// of the two masters. A free lock does not exist. So the keys are sent ahead, and the script declares only one.

export const isInMigration = (error: unknown): boolean =>
  error instanceof Error && error.message.startsWith('TRYAGAIN');

function credentialsOf({ options: { username, password } }: Redis): string[] {
  if (!password) return [];
  return username ? ['AUTH2', username, password] : ['AUTH', password];
}

/**
 * Moves those of the keys that are still on the slot's old master to its new one. False if the migration is over or
 * Redis does not allow it. Errors are dropped, since they can quote the password.
 */
export async function sendAhead(source: Redis, keys: string[], timeout: number): Promise<boolean> {
  const [absent = ''] = /^.*?\}/.exec(keys[0] ?? '') ?? [];
  const redirection = await source.exists(absent).catch((error: unknown) => (error as Error).message);
  const [, target] = /^ASK \d+ (.+)$/.exec(String(redirection)) ?? [];
  if (!target) return false;
  const { host, port } = addressIn(target);
  // An empty host stands for the one that answered.
  const destination = [host || (source.options.host ?? ''), port, '', 0, timeout];
  return source.call('MIGRATE', ...destination, ...credentialsOf(source), 'KEYS', ...new Set(keys)).then(
    () => true,
    () => false,
  );
}

/** The script, changed to take the number of its keys and the keys themselves before its arguments. */
export function withKeysAsArguments(script: string): string {
  const unpacking = `local given, KEYS, ARGV = ARGV, {}, {}
for at = 2, #given do table.insert(at <= given[1] + 1 and KEYS or ARGV, given[at]) end
`;
  return script.replace(/^(#!.*\n)?/, `$1${unpacking}`);
}
