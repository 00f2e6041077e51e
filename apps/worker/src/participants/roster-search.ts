import type { CallIndex, ParticipantRecord } from '#store';

/** Small enough that floor requests are served between two steps. */
const PARTICIPANTS_PER_STEP = 250;

const folded = (text: string) => text.normalize('NFKC').toLowerCase();

function matches({ member }: ParticipantRecord, words: string[]): boolean {
  const text = folded([member.mcpttId, member.functionalAlias ?? '', member.id].join(' '));
  return words.every((word) => text.includes(word));
}

/** Those of `ids` whose names hold each word of the search. */
export async function searchRoster(
  index: CallIndex,
  callId: string,
  ids: string[],
  search: string,
): Promise<string[]> {
  const words = folded(search).split(/\s+/).filter(Boolean);
  if (words.length === 0) return ids;
  const found: string[] = [];
  for (let at = 0; at < ids.length; at += PARTICIPANTS_PER_STEP) {
    const records = await index.participants(callId, ids.slice(at, at + PARTICIPANTS_PER_STEP));
    found.push(...records.filter((record) => matches(record, words)).map(({ member }) => member.id));
  }
  return found;
}
