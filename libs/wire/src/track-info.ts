import { isUtf8 } from 'node:buffer';
import type { TrackInfo } from './message.js';
import { padded } from './octets.js';
import { type Codec, readWords } from './value-codecs.js';

/**
 * 8.2.3.13
 *
 *     | queueing | type length | participant type, padded to words | references, 4 octets each |
 *
 * Some senders leave the participant type unpadded.
 */
function read(bytes: Buffer, at: number, length: number): TrackInfo | undefined {
  if (length < 2) return undefined;
  const queueing = bytes.readUInt8(at);
  const typeLength = bytes.readUInt8(at + 1);
  const typeSpace = (length - 2) % 4 === 0 ? padded(typeLength) : typeLength;
  const count = (length - 2 - typeSpace) / 4;
  if (count < 1 || !Number.isInteger(count)) return undefined;

  const typeAt = at + 2;
  const type = bytes.subarray(typeAt, typeAt + typeLength);
  const info: TrackInfo = {
    queueing: queueing !== 0,
    participantType: type.toString(),
    references: readWords(bytes, typeAt + typeSpace, count),
  };
  const usual =
    queueing <= 1 &&
    typeSpace % 4 === 0 &&
    isUtf8(type) &&
    bytes.subarray(typeAt + typeLength, typeAt + typeSpace).every((octet) => octet === 0);
  if (!usual) info.received = bytes.toString('hex', at, at + length);
  return info;
}

/** False once a reference has been pushed or popped. */
function stillMatches(info: TrackInfo, received: string): boolean {
  const bytes = Buffer.from(received, 'hex');
  const original = read(bytes, 0, bytes.length);
  return (
    original?.queueing === info.queueing &&
    original.participantType === info.participantType &&
    original.references.join() === info.references.join()
  );
}

export const trackInfo: Codec<TrackInfo> = {
  read,
  write(out, info) {
    if (info.received !== undefined && stillMatches(info, info.received)) {
      out.hex(info.received);
      return;
    }
    if (info.references.length === 0) out.refuse('needs a participant reference');
    out.uint8(info.queueing ? 1 : 0);
    const lengthAt = out.openLength();
    out.text(info.participantType);
    out.closeLength(lengthAt);
    out.padToWord();
    for (const reference of info.references) out.uint32(reference);
  },
};
