import { type FieldKey, FIELDS, type FieldValues } from './fields.js';
import type { Layout } from './layouts.js';
import type { FloorFields, QueuedParticipant } from './message.js';
import { padded } from './octets.js';
import { MAX_FIELD_LENGTH, readWords } from './value-codecs.js';

export const FIRST_ID_WITH_LONG_LENGTH = 192;

/** Where the value of the field at `at` ends, by the field's own account. */
export function valueEnd(bytes: Buffer, at: number): number {
  return bytes.readUInt8(at) < FIRST_ID_WITH_LONG_LENGTH
    ? at + 2 + bytes.readUInt8(at + 1)
    : at + 3 + bytes.readUInt16BE(at + 1);
}

/** Where a decoder reports what it could not use, and (if asked) what it passed over. */
export interface Remarks {
  problems: string[];
  skipped?: string[];
}

/**
 * Walks the fields of one message (8.1.3). The packet is whole words long, so a word can be read at any field.
 *
 *     | ID | length (two octets from ID 192) | value | padding to a word |
 */
export class FieldReader {
  private usesEarlyIds = false;

  constructor(
    private readonly bytes: Buffer,
    private at: number,
    private readonly end: number,
    private readonly layout: Layout,
    private readonly remarks: Remarks,
  ) {}

  /** False if a field runs past the end, after which nothing in the message can be trusted. */
  readInto(fields: FloorFields): boolean {
    while (this.at < this.end) {
      if (this.isFiller(this.at)) {
        this.at += 4;
      } else if (!this.readBareSsrc(fields) && !this.readBareSsrcList(fields) && !this.readField(fields)) {
        return false;
      }
    }
    return true;
  }

  private readField(fields: FloorFields): boolean {
    const { at, layout, remarks } = this;
    const id = this.bytes.readUInt8(at);
    if (valueEnd(this.bytes, at) > this.end) {
      remarks.problems.push(`${layout.name} dropped: field ${id} runs past the end of the message`);
      return false;
    }
    this.at = this.fieldAfter(at);

    const key = layout.keysById[id];
    if (key === undefined || fields[key] !== undefined) {
      remarks.skipped?.push(
        `${layout.name}: field ${id}, which ${key ? 'is repeated' : 'it does not carry'}`,
      );
      return true;
    }
    if (id !== FIELDS[key].id) this.usesEarlyIds = true;
    const value = this.valueAt(at, key);
    if (value === undefined) remarks.problems.push(`${layout.name}: malformed ${FIELDS[key].label} ignored`);
    else
      (fields as Record<FieldKey, unknown>)[key] = key === 'queue' ? this.readQueue(value as number) : value;
    return true;
  }

  /** 8.2.5: for each waiting participant its SSRC, as a field or bare, then fields 9 and 3. */
  private readQueue(size: number): QueuedParticipant[] {
    const queue: QueuedParticipant[] = [];
    while (queue.length < size) {
      const entry =
        this.readQueueEntry(this.expect(this.at, 'participantSsrc'), this.at + 8) ??
        this.readQueueEntry(this.at < this.end ? this.bytes.readUInt32BE(this.at) : undefined, this.at + 4);
      if (!entry) {
        this.remarks.problems.push(
          `${this.layout.name}: only ${queue.length} of ${size} queue entries follow`,
        );
        break;
      }
      queue.push(entry);
    }
    return queue;
  }

  private readQueueEntry(ssrc: number | undefined, userAt: number): QueuedParticipant | undefined {
    const userId = this.expect(userAt, 'queuedUserId');
    if (ssrc === undefined || userId === undefined) return undefined;
    const infoAt = this.fieldAfter(userAt);
    const info = this.expect(infoAt, 'queueInfo');
    if (!info) return undefined;
    this.at = this.fieldAfter(infoAt);
    return { ssrc, userId, ...info };
  }

  /** Beside the early IDs there was no field 14: the SSRC stood among the fields as four bare octets. */
  private readBareSsrc(fields: FloorFields): boolean {
    if (!this.usesEarlyIds || fields.participantSsrc !== undefined) return false;
    if (!this.layout.keysById[FIELDS.participantSsrc.id] || this.isSoundField(this.at)) return false;
    fields.participantSsrc = this.bytes.readUInt32BE(this.at);
    this.at += 4;
    return true;
  }

  /** One reading of field 16 has the count in place of the length: ID, count, two spare octets, SSRCs. */
  private readBareSsrcList(fields: FloorFields): boolean {
    const { at, bytes } = this;
    if (this.layout.keysById[bytes.readUInt8(at)] !== 'participantSsrcs') return false;
    if (fields.participantSsrcs || bytes.readUInt16BE(at + 2) !== 0) return false;
    const count = bytes.readUInt8(at + 1);
    const next = at + 4 + 4 * count;
    // With a count of 2, the same four octets are also a proper, empty list.
    if (next > this.end || 2 + 4 * count > MAX_FIELD_LENGTH || this.isSoundFrom(at)) return false;
    fields.participantSsrcs = readWords(bytes, at + 4, count);
    this.at = next;
    return true;
  }

  private isSoundFrom(start: number): boolean {
    for (let at = start; at < this.end; at = this.fieldAfter(at)) {
      if (!this.isFiller(at) && !this.isSoundField(at)) return false;
    }
    return true;
  }

  private isSoundField(at: number): boolean {
    const key = this.layout.keysById[this.bytes.readUInt8(at)];
    return key !== undefined && this.expect(at, key) !== undefined;
  }

  /** The value at this place, if a well-formed field of this kind stands there. */
  private expect<Key extends FieldKey>(at: number, key: Key): FieldValues[Key] | undefined {
    if (at >= this.end || valueEnd(this.bytes, at) > this.end) return undefined;
    const id = this.bytes.readUInt8(at);
    return id === FIELDS[key].id || id === FIELDS[key].earlyId ? this.valueAt(at, key) : undefined;
  }

  private valueAt<Key extends FieldKey>(at: number, key: Key): FieldValues[Key] | undefined {
    return FIELDS[key].codec.read(this.bytes, at + 2, this.bytes.readUInt8(at + 1));
  }

  private isFiller(at: number): boolean {
    return this.bytes.readInt32BE(at) === 0;
  }

  private fieldAfter(at: number): number {
    return padded(valueEnd(this.bytes, at));
  }
}
