import type { Connection } from './connection.js';
import { keysOf, shardOf } from './keys.js';
import type { Ending } from './records.js';
import { streamIdParts } from './stream-id.js';

const textOf = ([id, epoch]: Ending) => `${epoch} ${id}`;

/**
 * Of a call and some of its participants, those whose end the events would show and do not. Whatever began before the
 * oldest event is left out: its end may have been trimmed. A call's end is that of its participants too.
 */
export async function withoutRecordedEnd(
  connection: Connection,
  callId: string,
  call: Ending,
  participants: Ending[],
): Promise<Ending[]> {
  const shard = shardOf(callId);
  const { events, eventsTrimmed, eventEpochs } = keysOf(shard);
  const sought = [call, ...participants];
  const [trimmed, found] = await connection.script<[string, string[]]>(
    shard,
    'find-endings',
    [events, eventsTrimmed, eventEpochs],
    [callId, call[1], ...sought.map(textOf)],
  );
  const recorded = new Set(found);
  if (recorded.has(textOf(call))) return [];
  const [trimmedAt] = streamIdParts(trimmed);
  return sought.filter((ending) => ending[1] > trimmedAt && !recorded.has(textOf(ending)));
}
