import { isUtf8 } from 'node:buffer';
import { createReadStream, existsSync } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { constants, createGunzip } from 'node:zlib';
import { classifyPacket, quote } from '#wire';
import { type Frame, isCapture, readCapture } from './capture-file.js';
import { datagramInAnyFrame } from './frames.js';
import { readHexText } from './hex-text.js';

const MAGIC_LENGTH = 4;
const LONGEST_FRAME = 0xffff;
const LONGEST_TEXT = 64 * 1024 * 1024;

const FOREIGN =
  'This is neither a pcap or pcapng file, nor hex, nor one packet. "editcap -F pcapng IN OUT" converts other captures';

/** A capture is read as it comes. Anything else is at hand as a whole. */
export type Input = AsyncIterable<Frame> | Frame[];

/** `words` are hex, or the name of a file, or nothing for standard input. */
export async function openInput(words: string[]): Promise<Input> {
  const [first = '-'] = words;
  if (words.length <= 1 && first === '-') return fromStream(process.stdin);
  if (!namesFile(first)) return fromText(words.join(' '));
  if (words.length > 1) throw new Error('Give one file at a time. "mergecap" joins captures');
  return fromStream(createReadStream(first)).catch((cause: unknown) => {
    const { code, syscall } = cause as NodeJS.ErrnoException;
    if (!syscall) throw cause;
    const why = { ENOENT: 'there is no such file', EISDIR: 'it is a folder' }[code ?? ''] ?? code;
    throw new Error(`Cannot read ${quote(first)}: ${why ?? 'unknown'}`, { cause });
  });
}

/** Hex stays hex, even beside a file of that name. */
function namesFile(word: string): boolean {
  if (/^[\da-f]*$/i.test(word)) return false;
  return existsSync(word) || /^[^\s\\]*(\.[a-z]\w+|\/[\w.-]+)$/i.test(word);
}

/** Returns the first octets, and a stream that still begins with them. */
async function peek(stream: AsyncIterable<Buffer>): Promise<[head: Buffer, whole: AsyncIterable<Buffer>]> {
  const chunks = stream[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < MAGIC_LENGTH) {
    const next = await chunks.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* whole() {
    yield head;
    yield* { [Symbol.asyncIterator]: () => chunks };
  }
  return [head, whole()];
}

async function* gunzipped(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  // So that a file which is cut short gives what it has.
  const gunzip = createGunzip({ finishFlush: constants.Z_SYNC_FLUSH });
  try {
    yield* pipeline(Readable.from(stream), gunzip, () => undefined);
  } catch (cause) {
    throw new Error(`The gzip file is damaged (${(cause as Error).message})`, { cause });
  }
}

async function fromStream(stream: AsyncIterable<Buffer>): Promise<Input> {
  const [head, whole] = await peek(stream);
  if (isCapture(head)) return readCapture(whole);
  if (head.toString('hex', 0, 2) === '1f8b') return fromStream(gunzipped(whole));

  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of whole) {
    if ((size += chunk.length) > LONGEST_TEXT) throw new Error(FOREIGN);
    chunks.push(chunk);
  }
  return fromOctets(Buffer.concat(chunks));
}

function fromOctets(octets: Buffer): Input {
  // Windows shells write UTF-16, which they mark.
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[octets.toString('hex', 0, 2)];
  if (encoding ?? (isUtf8(octets) && !octets.includes(0)))
    return fromText(new TextDecoder(encoding).decode(octets));
  const isPacket = datagramInAnyFrame(octets) ?? ['rtp', 'rtcp'].includes(classifyPacket(octets));
  if (isPacket && octets.length <= LONGEST_FRAME) return [{ octets }];
  // Text in a legacy code page, whose other characters are in the column that is not read.
  if (!octets.includes(0)) return fromText(octets.toString('latin1'));
  throw new Error(FOREIGN);
}

function fromText(text: string): Input {
  const packets = readHexText(text);
  return packets[0] && isCapture(packets[0]) ? readCapture(packets) : packets.map((octets) => ({ octets }));
}
