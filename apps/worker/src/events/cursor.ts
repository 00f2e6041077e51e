import { EVENT_KEY_LIFETIME, type EventPosition, EventsTrimmedError, SHARDS } from '#store';
import { invalid } from '../foundation/domain-error.js';

/** How far a watcher has read. Calls are spread over shards, so it holds a position for each. */
export interface Cursor {
  /** By shard: the last entry that was read whole. */
  positions: Map<number, EventPosition>;
  /** How many events of this shard's next entry have been read too. */
  partial?: { shard: number; events: number };
}

/**
 * The epochs of the positions, the second of issue, the partial entry, and the IDs. An earlier release wrote no
 * epochs, and reads them as part of the second, so a cursor serves on either during an upgrade.
 */
const FORM = /^1~(?:((?:[0-9a-f]{6})+)z)?([0-9a-z]+)~(\d+)~(\d+)~([0-9a-z,-]+)$/;
const POSITION = /^[0-9a-z]{1,10}-[0-9a-z]{1,10}$/;
const NO_EPOCH = '000000';

const rebase = (id: string, from: number, to: number) =>
  id
    .split('-')
    .map((part) => parseInt(part, from).toString(to))
    .join('-');

export function encodeCursor({ positions, partial }: Cursor, now: number): string {
  const all = SHARDS.map((shard) => positions.get(shard));
  const epochs = all.map((position) => (position ? (position.epoch ?? NO_EPOCH) : ''));
  const list = all.map((position) => (position ? rebase(position.id, 10, 36) : ''));
  return [
    '1',
    `${epochs.join('')}z${Math.floor(now / 1000).toString(36)}`,
    partial?.shard ?? 0,
    partial?.events ?? 0,
    list.join(','),
  ].join('~');
}

/** Keeps the positions of the given shards, all of which the cursor must have. */
export function decodeCursor(text: string, shards: readonly number[], now: number): Cursor {
  const [, named, issued, shard, events, list] = FORM.exec(text.trim()) ?? [];
  const ids = list?.split(',') ?? [];
  if (!issued || ids.length !== SHARDS.length || !ids.every((id) => id === '' || POSITION.test(id))) {
    throw invalid('cursor is not one that this service gave out');
  }
  // By now the marks that show what was trimmed may have expired.
  if (now - parseInt(issued, 36) * 1000 > EVENT_KEY_LIFETIME) throw new EventsTrimmedError();

  const epochs = named?.match(/.{6}/g) ?? [];
  const epochOf = ids.map((id) => (id ? epochs.shift() : undefined));
  const positions = shards.map((watched): [number, EventPosition] => {
    const id = ids[watched];
    if (!id) throw invalid('cursor comes from watching another call');
    const epoch = epochOf[watched];
    return [watched, { id: rebase(id, 36, 10), epoch: epoch === NO_EPOCH ? undefined : epoch }];
  });
  return { positions: new Map(positions), partial: { shard: Number(shard), events: Number(events) } };
}
