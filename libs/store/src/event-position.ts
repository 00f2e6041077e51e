import { isAfter } from './stream-id.js';

/** A place in one shard's events. `epochs.lua` says what an epoch is. */
export interface EventPosition {
  /** Of the last entry read. */
  id: string;
  /** That in which it was read. A cursor of an earlier release has none, and is taken to be of the present one. */
  epoch?: string;
}

/**
 * If the reader has come to the end of what is left of its epoch, the ID after which the next one begins. All that
 * follows it is new, whatever its IDs. Nothing is left of an epoch that Redis does not know.
 */
export function forkOf({ id, epoch }: EventPosition, epochs: string[]): string | undefined {
  const at = epoch === undefined ? 0 : epochs.findIndex((one) => one.startsWith(`${epoch} `));
  if (at === 0) return undefined;
  const end = epochs[at - 1]?.split(' ')[1] ?? '0-0';
  return isAfter(end, id) ? undefined : end;
}
