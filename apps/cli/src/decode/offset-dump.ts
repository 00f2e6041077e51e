/** No packet is longer, so that a wild offset after a `*` cannot fill the memory. */
const LONGEST_REPEAT = 1 << 20;

interface Row {
  line: number;
  /** As written, since its base shows only in the next row's. */
  offset: string;
  /** May run on into the characters, where those look like hex. Empty in the row that gives the total length. */
  octets: Buffer;
  /** A `*` follows, for rows that are the same as this one. */
  repeats?: boolean;
}

/**
 * The packets in the output of Wireshark, tshark -x, tcpdump -X, xxd, hexdump or od. Each row is an offset, groups of
 * hex digits, and perhaps the same as characters. Lines between the packets are passed over.
 */
export function readOffsetDump(text: string): Buffer[] {
  // Later lines of bare hex can look like rows, but no floor message starts with a zero as an offset does.
  if (/^\s*[1-9a-f][\s\da-f:]*$/i.test(text)) return [];
  const packets: Row[][] = [];
  for (const [index, line] of linesOf(text).entries()) {
    const last = packets.at(-1)?.at(-1);
    if (last && line.trim() === '*') last.repeats = true;
    const row = rowIn(line, index + 1);
    if (!row) continue;
    const isEnd = row.octets.length === 0;
    if (last?.offset.length === row.offset.length && row.offset > last.offset) packets.at(-1)?.push(row);
    else if (!isEnd && row.offset.startsWith('00')) packets.push([row]);
  }
  return packets.map(joinRows);
}

/** A dump that a shell took as arguments has lost its line ends. */
function linesOf(text: string): string[] {
  const plain = text.replace(/\p{Cf}/gu, '').replace(/[^\S\r\n]/g, ' ');
  const lines = plain.trimEnd().split(/\r\n?|\n/);
  const [, prefix = '', zeros = '', colon = ''] = /^ *(0x)?(0{4,})(:?) /.exec(plain) ?? [];
  if (lines.length > 1 || !zeros || !rowIn(plain, 1)) return lines;
  return plain.split(new RegExp(` (?=${prefix}0[\\da-f]{${zeros.length - 1}}${colon}(?: |$))`, 'i'));
}

function rowIn(text: string, line: number): Row | undefined {
  const [, digits, colon, rest = ''] = /^[ >]*(?:0x)?([\da-f]{4,16})(:?)(?: +(.*))?$/i.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const offset = digits.toLowerCase();
  if (rest.trim() === '') return { line, offset, octets: Buffer.alloc(0) };

  // Two spaces set the characters off, except that some tools also put two in the middle of a row.
  const [column = ''] = rest.replace(/^((?:\w\w ){8}) (?=[\da-f]{2}(?: |$))/i, '$1').split('  ');
  const groups = leadingGroups(column.split(' '));
  const width = groups[0]?.length;
  if (!width || (!colon && width >= offset.length)) return undefined;

  const octets = Buffer.from(groups.join(''), 'hex');
  // Without options, hexdump prints little-endian words. So does od -x.
  const swapped = !colon && width === 4 && offset.length <= 7 && octets.length % 2 === 0;
  return { line, offset, octets: swapped ? octets.swap16() : octets };
}

/** All are of one width, except that the last may be shorter. */
function leadingGroups(words: string[]): string[] {
  const groups: string[] = [];
  for (const word of words) {
    const width = groups[0]?.length ?? word.length;
    if (!/^([\da-f]{2})+$/i.test(word) || word.length > width) break;
    groups.push(word);
    if (word.length < width) break;
  }
  return groups;
}

function joinRows(rows: Row[]): Buffer {
  const base = baseOf(rows);
  const parts = rows.map(({ offset, octets, repeats }, index) => {
    const next = rows[index + 1];
    if (!next) return octets;
    const length = parseInt(next.offset, base) - parseInt(offset, base);
    if (length <= octets.length) return octets.subarray(0, length);
    if (repeats && octets.length > 0 && length <= LONGEST_REPEAT) return Buffer.alloc(length, octets);
    throw new Error(
      `The dump lacks octets before line ${next.line}, whose offset is ${next.offset}. Paste all of its rows`,
    );
  });
  return Buffer.concat(parts);
}

/** od counts in octal unless told otherwise, in seven digits. A last word may be half padding. */
function baseOf(rows: Row[]): number {
  const fits = (base: number) =>
    rows.every(({ offset, octets, repeats }, index) => {
      const next = rows[index + 1];
      if (!next) return true;
      const length = parseInt(next.offset, base) - parseInt(offset, base);
      return repeats ? length % octets.length === 0 : [0, 1].includes(octets.length - length);
    });
  return [16, 10, ...(rows[0]?.offset.length === 7 ? [8] : [])].find(fits) ?? 16;
}
