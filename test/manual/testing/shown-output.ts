import { stripVTControlCharacters } from 'node:util';

const GAP = '…';

const escaped = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** As the eye reads it: without colours, blank lines or the widths of columns. */
const linesOf = (text: string) =>
  stripVTControlCharacters(text)
    .split('\n')
    .map((line) => line.trim().replace(/\s+/g, ' '))
    .filter(Boolean);

/** Whether `printed` is what a page shows. A line of "…" stands for any lines, and each of `varying` for any word. */
export function isAsShown(printed: string, shown: string, varying: string[] = []): boolean {
  const anyWord = (line: string) => varying.reduce((text, value) => text.replaceAll(value, '\0'), line);
  const pattern = linesOf(shown).map((line) =>
    line === GAP ? '(?:.*\n)*' : `${escaped(anyWord(line)).replaceAll('\0', '\\S+')}\n`,
  );
  const lines = linesOf(printed).map((line) => `${line}\n`);
  return new RegExp(`^${pattern.join('')}$`).test(lines.join(''));
}
