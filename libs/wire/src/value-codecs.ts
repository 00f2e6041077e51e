import { isUtf8 } from 'node:buffer';
import type { FloorFields, QueueInfo } from './message.js';
import { unsigned } from './octets.js';
import type { PacketWriter } from './packet-writer.js';

/** The most octets in a field's value, be it one URI or a whole list (8.1.3). */
export const MAX_FIELD_LENGTH = 255;

/** The octets that a list of URIs takes in field 15, 18 or 22. */
export function uriListLength(uris: readonly string[]): number {
  return uris.reduce((length, entry) => length + 1 + Buffer.byteLength(entry), 1);
}

/** The value of a field: what stands between its length and its padding. */
export interface Codec<Value> {
  /** Undefined if the octets are malformed. Whatever is read can be written again. */
  read(bytes: Buffer, at: number, length: number): Value | undefined;
  write(out: PacketWriter, value: Value): void;
}

export function fixed<Value>(
  size: number,
  read: (bytes: Buffer, at: number) => Value,
  write: Codec<Value>['write'],
): Codec<Value> {
  return { read: (bytes, at, length) => (length === size ? read(bytes, at) : undefined), write };
}

/** A number in the low bits of the first octet, then a spare octet. */
function octet(mask: number): Codec<number> {
  return fixed(
    2,
    (bytes, at) => bytes.readUInt8(at) & mask,
    (out, value) => out.uint16(unsigned(value, mask, out.subject) << 8),
  );
}

function flag(sent: number, mask: number): Codec<boolean> {
  return fixed(
    2,
    (bytes, at) => (bytes.readUInt16BE(at) & mask) !== 0,
    (out, value) => out.uint16(value ? sent : 0),
  );
}

export const priority = octet(0xff);
/** Some clients leave the acknowledgement bit in. */
export const messageType = octet(0x0f);
export const permission = flag(1, 0xffff);
export const mediaFlow = flag(0x8000, 0x8000);

export const uint16 = fixed<number>(
  2,
  (bytes, at) => bytes.readUInt16BE(at),
  (out, value) => out.uint16(value),
);

export const ssrc = fixed<number>(
  6,
  (bytes, at) => bytes.readUInt32BE(at),
  (out, value) => {
    out.uint32(value);
    out.zeros(2);
  },
);

export const queueInfo = fixed<QueueInfo>(
  2,
  (bytes, at) => ({ position: bytes.readUInt8(at), priority: bytes.readUInt8(at + 1) }),
  (out, value) => {
    out.uint8(value.position);
    out.uint8(value.priority);
  },
);

export const text: Codec<string> = {
  read(bytes, at, length) {
    const value = bytes.toString('utf8', at, at + length);
    return value.includes('\uFFFD') && !isUtf8(bytes.subarray(at, at + length)) ? undefined : value;
  },
  write: (out, value) => out.text(value),
};

export const hexOctets: Codec<string> = {
  read: (bytes, at, length) => bytes.toString('hex', at, at + length),
  write: (out, value) => out.hex(value),
};

export const rejectCause: Codec<NonNullable<FloorFields['rejectCause']>> = {
  read(bytes, at, length) {
    if (length < 2) return undefined;
    const cause = bytes.readUInt16BE(at);
    const phrase = text.read(bytes, at + 2, length - 2);
    return phrase ? { cause, phrase } : { cause };
  },
  write(out, { cause, phrase }) {
    out.uint16(cause);
    if (phrase) out.text(phrase);
  },
};

function readUris(bytes: Buffer, start: number, length: number, lengthOctets: 1 | 2): string[] | undefined {
  if (length === 0) return undefined;
  const end = start + length;
  const uris: string[] = [];
  let at = start + 1;
  for (let count = bytes.readUInt8(start); count > 0; count--) {
    if (at + lengthOctets > end) return undefined;
    const size = bytes.readUIntBE(at, lengthOctets);
    at += lengthOctets;
    const uri = at + size <= end ? text.read(bytes, at, size) : undefined;
    if (uri === undefined) return undefined;
    uris.push(uri);
    at += size;
  }
  return at === end ? uris : undefined;
}

/** Count, then a length and a URI for each entry. */
export const uriList: Codec<string[]> = {
  read: (bytes, at, length) => readUris(bytes, at, length, 1),
  write(out, uris) {
    out.uint8(uris.length);
    for (const uri of uris) {
      const lengthAt = out.openLength();
      out.text(uri);
      out.closeLength(lengthAt);
    }
  },
};

/** Implementations differ on the width of an entry's length: the one that uses up the value is right. */
export const queuedUserList: Codec<string[]> = {
  ...uriList,
  read: (bytes, at, length) => readUris(bytes, at, length, 1) ?? readUris(bytes, at, length, 2),
};

export function readWords(bytes: Buffer, at: number, count: number): number[] {
  const words: number[] = [];
  for (let index = 0; index < count; index++) words.push(bytes.readUInt32BE(at + 4 * index));
  return words;
}

/** Count, one spare octet (two in some readings), SSRCs. */
export const ssrcList: Codec<number[]> = {
  read(bytes, at, length) {
    if (length < 2) return undefined;
    const count = bytes.readUInt8(at);
    const head = length - 4 * count;
    return head === 2 || head === 3 ? readWords(bytes, at + head, count) : undefined;
  },
  write(out, ssrcs) {
    out.uint8(ssrcs.length);
    out.zeros(1);
    for (const entry of ssrcs) out.uint32(entry);
  },
};
