import { unsigned } from './octets.js';
import { contentEnd } from './rtcp-framing.js';
import { rtpPayloadOffset } from './rtp.js';

export type AmrFraming = 'bandwidth-efficient' | 'octet-aligned';

export interface AmrFormat {
  wideband: boolean;
  framing: AmrFraming;
}

interface Codec {
  modeBits: readonly number[];
  /** The frame types without speech that RFC 4867, section 4.3.2, allows. */
  otherBits: Readonly<Record<number, number>>;
}

interface Frame {
  type: number;
  bits: number;
}

const NARROWBAND_SID = 8;
const WIDEBAND_SID = 9;
const SPEECH_LOST = 14;
const NO_DATA = 15;

/** RFC 4867, table 1 */
const NARROWBAND: Codec = {
  modeBits: [95, 103, 118, 134, 148, 159, 204, 244],
  otherBits: { [NARROWBAND_SID]: 39, [NO_DATA]: 0 },
};
/** 3GPP TS 26.201, table 2 */
const WIDEBAND: Codec = {
  modeBits: [132, 177, 253, 285, 317, 365, 397, 461, 477],
  otherBits: { [WIDEBAND_SID]: 40, [SPEECH_LOST]: 0, [NO_DATA]: 0 },
};

const CMR_BITS = 4;
const ENTRY_BITS = 6;
const ENTRY_FOLLOWED = 0b100000;
const ENTRY_UNDAMAGED = 0b000001;
const RTP_PADDING = 0x20;

const octetsFor = (bits: number): number => (bits + 7) >> 3;

/** The bits that a field takes up. The framings differ only in this: one pads each field to whole octets. */
function roomFor(bits: number, framing: AmrFraming): number {
  return framing === 'octet-aligned' ? 8 * octetsFor(bits) : bits;
}

function payloadLength(frames: readonly Frame[], framing: AmrFraming): number {
  let bits = roomFor(CMR_BITS, framing);
  for (const frame of frames) bits += roomFor(ENTRY_BITS, framing) + roomFor(frame.bits, framing);
  return octetsFor(bits);
}

/** Up to 8 bits from bit `at` on, which lie within two octets. */
function readBits(bytes: Buffer, at: number, count: number): number {
  const octet = at >> 3;
  const pair = ((bytes[octet] ?? 0) << 8) | (bytes[octet + 1] ?? 0);
  return (pair >> (16 - (at & 7) - count)) & ((1 << count) - 1);
}

/** The reverse of `readBits`. Everything from bit `at` on must still be zero. */
function appendBits(bytes: Buffer, at: number, count: number, value: number): void {
  const octet = at >> 3;
  const pair = value << (16 - (at & 7) - count);
  bytes[octet] = (bytes[octet] ?? 0) | (pair >> 8);
  if ((at & 7) + count > 8) bytes[octet + 1] = pair & 0xff;
}

/**
 * RFC 4867: a codec mode request (CMR), a table of contents with an entry for each frame, then the frames.
 * An entry says whether another follows (F), the frame's type (FT) and whether it is undamaged (Q).
 *
 * Section 4.3, bandwidth-efficient: only the end is padded (P).
 *
 *      0 1 2 3 4 5 6 7 0 1 2 3 4 5 6 7 0 1 2 3 4 5 6 7
 *     |  CMR  |1|  FT   |Q|0|  FT   |Q| frame 1 ...   :
 *     :     ... | frame 2 ...                   |P P P|
 *
 * Section 4.4, octet-aligned, without CRCs, robust sorting or interleaving. R is reserved.
 *
 *     |  CMR  |R R R R|1|  FT   |Q|P P|0|  FT   |Q|P P|
 *     | frame 1 ...                               |P P|
 *     | frame 2 ...                             |P P P|
 */
function readContents(
  packet: Buffer,
  { wideband, framing }: AmrFormat,
): { start: number; frames: Frame[] } | undefined {
  const start = rtpPayloadOffset(packet);
  if (start === undefined) return undefined;
  const end = contentEnd(packet, 0, start, packet.length);
  if (end === undefined) return undefined;

  const { modeBits, otherBits } = wideband ? WIDEBAND : NARROWBAND;
  const frames: Frame[] = [];
  let at = 8 * start + roomFor(CMR_BITS, framing);
  let entry: number;
  do {
    if (at + ENTRY_BITS > 8 * end) return undefined;
    entry = readBits(packet, at, ENTRY_BITS);
    const type = (entry >> 1) & 0x0f;
    const bits = modeBits[type] ?? otherBits[type];
    if (bits === undefined) return undefined;
    frames.push({ type, bits });
    at += roomFor(ENTRY_BITS, framing);
  } while (entry & ENTRY_FOLLOWED);

  // Section 4.5.1: a payload of any other length is discarded.
  return payloadLength(frames, framing) === end - start ? { start, frames } : undefined;
}

/**
 * A whole RTP packet in `from`'s framing, as a new packet in the other one. The RTP header is kept, but RTP
 * padding is removed. Padding and reserved bits are ignored, and written as zero. Undefined if the payload
 * is not well formed.
 */
export function reframeAmr(packet: Buffer, from: AmrFormat): Buffer | undefined {
  const contents = readContents(packet, from);
  if (!contents) return undefined;
  const { start, frames } = contents;
  const to = from.framing === 'octet-aligned' ? 'bandwidth-efficient' : 'octet-aligned';

  // Unlike `Buffer.alloc`, this draws on Node's pool.
  const reframed = Buffer.allocUnsafe(start + payloadLength(frames, to)).fill(0);
  packet.copy(reframed, 0, 0, start);
  reframed[0] = packet.readUInt8(0) & ~RTP_PADDING;

  let readAt = 8 * start;
  let writeAt = 8 * start;
  function copyField(bits: number): void {
    for (let done = 0; done < bits; done += 8) {
      const count = Math.min(8, bits - done);
      appendBits(reframed, writeAt + done, count, readBits(packet, readAt + done, count));
    }
    readAt += roomFor(bits, from.framing);
    writeAt += roomFor(bits, to);
  }

  copyField(CMR_BITS);
  for (let entries = frames.length; entries > 0; entries--) copyField(ENTRY_BITS);
  for (const frame of frames) copyField(frame.bits);
  return reframed;
}

/**
 * Bit n is set if the RTP packet has a speech frame of mode n. SID, SPEECH_LOST and NO_DATA set none.
 * Undefined if the payload is not well formed. Reads only the table of contents.
 */
export function amrModesOf(packet: Buffer, format: AmrFormat): number | undefined {
  const modeCount = amrModeBits(format.wideband).length;
  return readContents(packet, format)?.frames.reduce(
    (modes, { type }) => (type < modeCount ? modes | (1 << type) : modes),
    0,
  );
}

/**
 * The frames of an RTP packet as a file stores them (section 5.3): each has its entry of the table of contents,
 * without F, and then its bits. Undefined if the payload is not well formed.
 */
export function amrStorageFrames(packet: Buffer, format: AmrFormat): Buffer[] | undefined {
  const contents = readContents(packet, format);
  if (!contents) return undefined;
  const { start, frames } = contents;
  const entryRoom = roomFor(ENTRY_BITS, format.framing);
  const tableAt = 8 * start + roomFor(CMR_BITS, format.framing);
  let readAt = tableAt + frames.length * entryRoom;
  return frames.map(({ bits }, index) => {
    const stored = Buffer.alloc(1 + octetsFor(bits));
    appendBits(stored, 1, ENTRY_BITS - 1, readBits(packet, tableAt + index * entryRoom + 1, ENTRY_BITS - 1));
    for (let done = 0; done < bits; done += 8) {
      const count = Math.min(8, bits - done);
      appendBits(stored, 8 + done, count, readBits(packet, readAt + done, count));
    }
    readAt += roomFor(bits, format.framing);
    return stored;
  });
}

/** An RTP payload that holds only a codec mode request: one NO_DATA entry. Mode 15 requests none. */
export function amrModeRequest(mode: number, framing: AmrFraming): Buffer {
  const payload = Buffer.alloc(payloadLength([{ type: NO_DATA, bits: 0 }], framing));
  appendBits(payload, 0, CMR_BITS, unsigned(mode, 15, 'The requested mode'));
  appendBits(payload, roomFor(CMR_BITS, framing), ENTRY_BITS, (NO_DATA << 1) | ENTRY_UNDAMAGED);
  return payload;
}

/** Bits in a speech frame of each mode (narrowband 0-7, wideband 0-8). */
export function amrModeBits(wideband: boolean): readonly number[] {
  return (wideband ? WIDEBAND : NARROWBAND).modeBits;
}
