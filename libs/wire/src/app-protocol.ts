import { FIRST_ID_WITH_LONG_LENGTH, type Remarks, valueEnd } from './field-reader.js';
import type { Field } from './fields.js';
import { ACK_BIT, HEADER_LENGTH, RTCP_APP } from './layouts.js';
import { padded } from './octets.js';
import { PacketWriter } from './packet-writer.js';
import { contentEnd } from './rtcp-framing.js';

/** A field of a protocol beside floor control. One that `repeats` holds a list, with a field for each entry. */
export type AppField = Field<unknown> & { repeats?: true };

export interface AppLayout {
  name: string;
  subtype: number;
  hasAckForm: boolean;
  /** By the property that holds each, in the order in which they are sent. */
  fields: Readonly<Record<string, AppField>>;
  mandatory: readonly string[];
}

export type AppLayouts<Message extends AppMessage> = Readonly<Record<Message['type'], AppLayout>>;

/** What the messages of 8.3 and 8.4 have in common. They are framed as floor messages are (8.1). */
export interface AppMessage {
  type: string;
  ssrc?: number;
  ackRequired?: boolean;
}

export interface Decoded<Message> {
  messages: Message[];
  /** The reason for each message or field that was dropped. */
  problems: string[];
}

/** Where an APP packet stands in its datagram. */
export interface AppPacket {
  bytes: Buffer;
  at: number;
  end: number;
  hasSsrc: boolean;
}

/** The four octets that name an APP packet. Undefined for any other packet. */
export function appName(bytes: Buffer, at: number, end: number): number | undefined {
  return bytes[at + 1] === RTCP_APP && at + HEADER_LENGTH <= end ? bytes.readUInt32BE(at + 8) : undefined;
}

export function valueIn(message: AppMessage, key: string): unknown {
  return (message as unknown as Record<string, unknown>)[key];
}

const out = new PacketWriter();

export function writeAppMessage(
  name: number,
  layout: AppLayout,
  message: AppMessage,
  hasSsrc = true,
): Buffer {
  if (message.ackRequired && !layout.hasAckForm) {
    throw new RangeError(`${layout.name} cannot ask for an acknowledgement`);
  }
  out.start('The header SSRC');
  const header = out.openRtcp(layout.subtype | (message.ackRequired ? ACK_BIT : 0), RTCP_APP);
  if (hasSsrc) out.uint32(message.ssrc ?? NaN);
  out.uint32(name);
  for (const [key, field] of Object.entries(layout.fields)) {
    const value = valueIn(message, key);
    if (value !== undefined) {
      for (const entry of field.repeats ? (value as unknown[]) : [value]) writeField(field, entry);
    } else if (layout.mandatory.includes(key)) {
      throw new RangeError(`${layout.name} needs its ${field.label}`);
    }
  }
  out.closeRtcp(header);
  return out.finish();
}

function writeField({ id, label, codec }: AppField, value: unknown): void {
  const lengthOctets = id < FIRST_ID_WITH_LONG_LENGTH ? 1 : 2;
  out.subject = label;
  out.uint8(id);
  const lengthAt = out.openLength(lengthOctets);
  codec.write(out, value);
  out.closeLength(lengthAt, lengthOctets);
  out.padToWord();
}

/** 8.3.3.9: an unknown subtype voids the message, and an unknown or malformed field only itself. */
export function readAppMessage<Message extends AppMessage>(
  { bytes, at, end, hasSsrc }: AppPacket,
  layouts: AppLayouts<Message>,
  remarks: Remarks,
): Message | undefined {
  const subtype = bytes.readUInt8(at) & 0x1f;
  const [type, layout] =
    Object.entries<AppLayout>(layouts).find(
      ([, known]) => known.subtype === (known.hasAckForm ? subtype & ~ACK_BIT : subtype),
    ) ?? [];
  const fieldsAt = at + HEADER_LENGTH - (hasSsrc ? 0 : 4);
  if (!layout) {
    const name = bytes.toString('latin1', fieldsAt - 4, fieldsAt);
    remarks.problems.push(`${name} message dropped: subtype ${subtype} is unknown`);
    return undefined;
  }
  const message: Record<string, unknown> = { type };
  if (hasSsrc) message.ssrc = bytes.readUInt32BE(at + 4);
  if (subtype & ACK_BIT) message.ackRequired = true;

  const fieldsEnd = contentEnd(bytes, at, fieldsAt, end);
  const fault =
    fieldsEnd === undefined
      ? 'its padding count is impossible'
      : (readFields(bytes, fieldsAt, fieldsEnd, layout, message, remarks) ?? missingField(layout, message));
  if (fault) remarks.problems.push(`${layout.name} dropped: ${fault}`);
  return fault ? undefined : (message as unknown as Message);
}

/** Returns the fault that voids the message, if there is one. */
function readFields(
  bytes: Buffer,
  start: number,
  end: number,
  layout: AppLayout,
  message: Record<string, unknown>,
  remarks: Remarks,
): string | undefined {
  const fields = Object.entries(layout.fields);
  for (let at = start; at < end; at = padded(valueEnd(bytes, at))) {
    if (bytes.readInt32BE(at) === 0) continue;
    const id = bytes.readUInt8(at);
    if (valueEnd(bytes, at) > end) return `field ${id} runs past the end of the message`;

    const carried = fields.filter(([, field]) => field.id === id || field.earlyId === id);
    const [key, field] = carried.find(([name, { repeats }]) => repeats ?? !(name in message)) ?? [];
    if (key === undefined || !field) {
      const reason = carried.length > 0 ? 'is repeated' : 'it does not carry';
      remarks.skipped?.push(`${layout.name}: field ${id}, which ${reason}`);
      continue;
    }
    const valueAt = at + (id < FIRST_ID_WITH_LONG_LENGTH ? 2 : 3);
    const value = field.codec.read(bytes, valueAt, valueEnd(bytes, at) - valueAt);
    if (value === undefined) remarks.problems.push(`${layout.name}: malformed ${field.label} ignored`);
    else if (field.repeats) ((message[key] ??= []) as unknown[]).push(value);
    else message[key] = value;
  }
  return undefined;
}

function missingField({ fields, mandatory }: AppLayout, message: object): string | undefined {
  const missing = Object.entries(fields).find(([key]) => mandatory.includes(key) && !(key in message));
  return missing && `it has no ${missing[1].label}`;
}
