import { existsSync, readFileSync } from 'node:fs';

const LIMITS = '/proc/self/limits';

/** For Node itself, the links to workers, probes and certificates. */
export const FILES_BESIDE_LEGS = 100;

/** How many files this process may have open. Only Linux says. */
export function openFilesLimit(): number {
  const limits = existsSync(LIMITS) ? readFileSync(LIMITS, 'utf8') : '';
  return Number(/^Max open files +(\d+)/m.exec(limits)?.[1] ?? Infinity);
}
