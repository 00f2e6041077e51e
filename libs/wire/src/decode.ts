import { FieldReader, type Remarks } from './field-reader.js';
import { ACK_BIT, HEADER_LENGTH, LAYOUTS, MCPT, RTCP_APP } from './layouts.js';
import { type FloorMessage, MESSAGE_TYPES, type MessageType } from './message.js';
import { asBuffer } from './octets.js';
import { quote } from './quote.js';
import { contentEnd } from './rtcp-framing.js';
import { readRtcpPackets } from './rtcp-packets.js';

export interface DecodedDatagram {
  messages: FloorMessage[];
  /** The reason for each message or field that was dropped. */
  problems: string[];
}

export interface InspectedDatagram extends DecodedDatagram {
  /** What a receiver passes over without complaint: keep-alives, other RTCP, unknown and repeated fields. */
  skipped: string[];
}

const TYPES_BY_NUMBER: (MessageType | undefined)[] = [];
for (const type of Object.keys(MESSAGE_TYPES) as MessageType[]) TYPES_BY_NUMBER[MESSAGE_TYPES[type]] = type;

export function messageTypeOf(typeNumber: number): MessageType | undefined {
  return TYPES_BY_NUMBER[typeNumber];
}

/** The floor messages in a datagram, in any wire profile. Never throws. */
export function decodeDatagram(bytes: Uint8Array): DecodedDatagram {
  const result: DecodedDatagram = { messages: [], problems: [] };
  readRtcpPackets(asBuffer(bytes), result, readFloorPacket);
  return result;
}

/** As `decodeDatagram`, for tools that also show what was skipped. */
export function inspectDatagram(bytes: Uint8Array): InspectedDatagram {
  const result: InspectedDatagram = { messages: [], problems: [], skipped: [] };
  readRtcpPackets(asBuffer(bytes), result, readFloorPacket);
  return result;
}

/**
 * 8.1.2
 *
 *     | V=2 | P | A | type | 204 | length |
 *     |               SSRC                |
 *     |              "MCPT"               |
 *     :              fields               :
 */
export function readFloorPacket(
  bytes: Buffer,
  at: number,
  end: number,
  remarks: Remarks,
): FloorMessage | undefined {
  const packetType = bytes.readUInt8(at + 1);
  const fieldsAt = at + HEADER_LENGTH;
  if (packetType !== RTCP_APP) {
    remarks.skipped?.push(`an RTCP packet of type ${packetType}`);
  } else if (fieldsAt > end) {
    remarks.problems.push(`The APP packet at octet ${at} is too short for an SSRC and a name`);
  } else if (bytes.readUInt32BE(at + 8) !== MCPT) {
    remarks.skipped?.push(`an APP packet named ${quote(bytes.toString('latin1', at + 8, fieldsAt))}`);
  } else {
    return readMessage(bytes, at, end, remarks);
  }
  return undefined;
}

function readMessage(bytes: Buffer, at: number, end: number, remarks: Remarks): FloorMessage | undefined {
  const subtype = bytes.readUInt8(at) & 0x1f;
  const type = messageTypeOf(subtype & ~ACK_BIT);
  const fieldsAt = at + HEADER_LENGTH;
  const fieldsEnd = contentEnd(bytes, at, fieldsAt, end);
  if (!type || (subtype & ACK_BIT && !LAYOUTS[type].hasAckForm)) {
    remarks.problems.push(`Message dropped: subtype ${subtype} is unknown`);
    return undefined;
  }
  if (fieldsEnd === undefined) {
    remarks.problems.push(`${LAYOUTS[type].name} dropped: its padding count is impossible`);
    return undefined;
  }
  const message: FloorMessage = { type, ssrc: bytes.readUInt32BE(at + 4) };
  if (subtype & ACK_BIT) message.ackRequired = true;
  const reader = new FieldReader(bytes, fieldsAt, fieldsEnd, LAYOUTS[type], remarks);
  return reader.readInto(message) ? message : undefined;
}
