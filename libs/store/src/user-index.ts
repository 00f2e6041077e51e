import { createHash } from 'node:crypto';
import type { ParticipantRecord } from './records.js';

// Each shard has one sorted set with an entry for each participant, in which a user's entries lie together.

const KEY_LENGTH = 8;

/** Short, since there is one for each participant. A reader checks each entry, so a collision does no harm. */
const keyOf = (mcpttId: string) => createHash('sha1').update(mcpttId).digest('base64').slice(0, KEY_LENGTH);

export const userEntryOf = (callId: string, { member }: ParticipantRecord): string =>
  keyOf(member.mcpttId) + JSON.stringify([callId, member.id]);

export const readUserEntry = (entry: string) =>
  JSON.parse(entry.slice(KEY_LENGTH)) as [callId: string, participantId: string];

/** For ZRANGEBYLEX. A backslash follows the bracket with which the JSON begins. */
export function userRangeOf(mcpttId: string): [min: string, max: string] {
  const key = keyOf(mcpttId);
  return [`[${key}[`, `(${key}\\`];
}
