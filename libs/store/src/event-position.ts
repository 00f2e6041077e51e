import { isAfter } from './stream-id.js';

/** A place in one shard's events. `epochs.lua` says what an epoch is, and how the list of them is stored. */
export interface EventPosition {
  /** Of the last entry read. */
  id: string;
  /** That in which it was read. Absent if the stream had none yet, and then taken to be the present one. */
  epoch?: string;
}

const nameOf = (stored: string | undefined) => stored?.split(' ')[0];
const lastIdBefore = (stored: string | undefined) => stored?.split(' ')[1];

export const presentEpoch = (epochs: string[]): string | undefined => nameOf(epochs[0]);

/**
 * If the reader has come to the end of what is left of its epoch, the ID after which the next one begins. All that
 * follows it is new, whatever its IDs. Nothing is left of an epoch that Redis does not know.
 */
export function forkOf({ id, epoch }: EventPosition, epochs: string[]): string | undefined {
  if (epoch === undefined || epoch === presentEpoch(epochs)) return undefined;
  const next = epochs.find((_, at) => nameOf(epochs[at + 1]) === epoch);
  const end = lastIdBefore(next) ?? '0-0';
  return isAfter(end, id) ? undefined : end;
}
