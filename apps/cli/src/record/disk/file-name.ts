import { type BurstLine, isoTime } from './index-lines.js';

const LONGEST_HINT = 32;

/** Enough of an ID to find a file by eye. Only the index has it whole. */
function hintOf(id: string): string {
  const words =
    id
      .toLowerCase()
      .replace(/^sips?:/, '')
      .match(/[a-z0-9]+/g) ?? [];
  return words.join('-').slice(0, LONGEST_HINT);
}

/** Such as 2026-03-01/142530_patrol_engine-7-example-org_9f3a61c2-14.wav. The line's own ID makes it unique. */
export function fileNameOf(
  { id, callId, mcpttId }: Pick<BurstLine, 'id' | 'callId' | 'mcpttId'>,
  time: number,
  extension: string,
): string {
  const stamp = isoTime(time).slice(0, 19).replace('T', '/').replaceAll(':', '');
  return `${stamp}_${hintOf(callId)}_${hintOf(mcpttId ?? '')}_${id}.${extension}`;
}
