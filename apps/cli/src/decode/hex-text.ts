import { quote } from '#wire';
import { readOffsetDump } from './offset-dump.js';

const SEPARATORS = /[\s\p{Cf}:;,"'`“”‘’[\]-]+|\\\r?\n|(?=\\x)/u;
const ESCAPES: Partial<Record<string, string>> = {
  a: '\x07',
  b: '\b',
  t: '\t',
  n: '\n',
  v: '\v',
  f: '\f',
  r: '\r',
};

/** The packets in a text: a dump with offsets, arrays or a string from source code, or bare hex, which is one packet. */
export function readHexText(text: string): Buffer[] {
  const dumped = readOffsetDump(text);
  if (dumped.length > 0) return dumped;

  // Wireshark's comments show the octets as characters, which may be braces or quotes.
  const code = text.replace(/("(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')|\/\*[^]*?\*\/|\/\/.*/g, '$1 ');
  const arrays = [...code.matchAll(/\{([^{}]*)\}/g)];
  if (arrays.length > 0 && !code.includes('\\x')) return arrays.map(([, octets = '']) => readBareHex(octets));
  try {
    return [readBareHex(code)];
  } catch (error) {
    if (!/\\(x[\da-f]{2}|[0-3][0-7]{2})/i.test(code)) throw error;
    return [readString(code, text)];
  }
}

function readBareHex(text: string): Buffer {
  const words = text.split(SEPARATORS).filter((word) => word !== '');
  if (words.length === 0) throw new Error('There is nothing to decode: give the datagram as hex');
  return Buffer.from(words.map(digitsOf).join(''), 'hex');
}

function digitsOf(word: string): string {
  const digits = word.replace(/^0x(?=.$)/i, '0').replace(/^[0\\]x/i, '');
  const stray = /[^\da-f]/iu.exec(digits)?.[0];
  const shown = quote(word.length > 40 ? `${word.slice(0, 40)}...` : word);
  if (stray !== undefined)
    throw new Error(
      `${quote(stray)} in ${shown} is not a hex digit. Give hex, a dump with its offsets, or a capture`,
    );
  if (digits.length % 2 === 1) throw new Error(`${shown} has an odd number of hex digits`);
  return digits;
}

/** As C and Python write octets, with the printable ones as they are. A shell may have taken the quotes. */
function readString(code: string, text: string): Buffer {
  const quoted = /^[^\\]*["']/.test(code);
  const literals = [...code.matchAll(/"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'/g)];
  const body = quoted ? literals.map(([, one, other]) => one ?? other).join('') : text.trim();
  const octets = body.replace(
    /\\(?:x([\da-f]{2})|([0-7]{1,3})|(x.{0,2}|.))/gi,
    (escape, ...groups: unknown[]) => {
      const [hex, octal, other = ''] = groups as (string | undefined)[];
      if (other.startsWith('x')) throw new Error(`${quote(escape)} does not have two hex digits`);
      if (other) return ESCAPES[other] ?? other;
      return String.fromCharCode(hex ? parseInt(hex, 16) : parseInt(octal ?? '', 8));
    },
  );
  return Buffer.from(octets, 'latin1');
}
