import { highestUrgency } from '#arbitration';
import type { CallChanges, Write } from './call-lock.js';
import type { ShardKeys } from './keys.js';
import type { CallRecord, ParticipantRecord } from './records.js';
import { userEntryOf } from './user-index.js';

// A commit's changes to the indexes by which operators find a user's calls, and the urgent calls.

/** Lua passes on only so many arguments at once. */
const ENTRIES_PER_WRITE = 1000;

function inParts(entries: string[], write: (part: string[]) => Write): Write[] {
  return Array.from({ length: Math.ceil(entries.length / ENTRIES_PER_WRITE) }, (_, part) =>
    write(entries.slice(part * ENTRIES_PER_WRITE, (part + 1) * ENTRIES_PER_WRITE)),
  );
}

export const isUrgent = ({ lingerUntil, floor }: CallRecord): boolean =>
  lingerUntil === undefined && highestUrgency(floor) !== 'normal';

/** A call that ends takes all its entries along. */
export const needsRoster = ({ lifecycle, reindex, call }: CallChanges): boolean =>
  call.rosterSize > 0 && (lifecycle === 'deleted' || reindex === true);

/** `roster` is as stored, and empty unless the changes need it. */
export function searchWritesOf(
  keys: ShardKeys,
  callId: string,
  { call, lifecycle, before, participants }: CallChanges,
  roster: ParticipantRecord[],
): Write[] {
  const added: string[] = [];
  const removed: string[] = [];
  const ended = lifecycle === 'deleted';
  for (const record of roster)
    if (!participants.has(record.member.id)) (ended ? removed : added).push(userEntryOf(callId, record));
  for (const [id, record] of participants) {
    const [former, next] = [before?.participants.get(id), ended ? undefined : record];
    if (before?.indexed && former?.member.mcpttId === next?.member.mcpttId) continue;
    if (former) removed.push(userEntryOf(callId, former));
    if (next) added.push(userEntryOf(callId, next));
  }
  const writes = [
    ...inParts(removed, (part) => ['ZREM', keys.users, ...part]),
    ...inParts(added, (part) => ['ZADD', keys.users, ...part.flatMap((entry) => [0, entry])]),
  ];

  if (!ended && isUrgent(call)) writes.push(['ZADD', keys.urgent, 0, callId]);
  else if (ended || !before?.indexed || before.urgent) writes.push(['ZREM', keys.urgent, callId]);
  return writes;
}
