import { type AppLayouts, appName, type Decoded, readAppMessage, writeAppMessage } from './app-protocol.js';
import type { Remarks } from './field-reader.js';
import { field } from './fields.js';
import { asBuffer } from './octets.js';
import { rtcpPacketEnd } from './rtcp-framing.js';
import { readRtcpPackets } from './rtcp-packets.js';
import type { ConnectMessage, SessionIdentity, SessionMessage } from './session-message.js';
import { type Codec, fixed, hexOctets, text, uint16 } from './value-codecs.js';

const MCPC = 0x4d435043;

const identity: Codec<SessionIdentity> = {
  read(bytes, at, length) {
    const uri = length > 0 ? text.read(bytes, at + 1, length - 1) : undefined;
    return uri === undefined ? undefined : { type: bytes.readUInt8(at), uri };
  },
  write(out, { type, uri }) {
    out.uint8(type);
    out.text(uri);
  },
};

const mediaStreams = fixed<NonNullable<ConnectMessage['mediaStreams']>>(
  2,
  (bytes, at) => ({ audio: bytes.readUInt8(at), control: bytes.readUInt8(at + 1) }),
  (out, { audio, control }) => {
    out.uint8(audio);
    out.uint8(control);
  },
);

const ANSWER_STATES = ['unconfirmed', 'confirmed'];
const answerState: Codec<string> = {
  read: (bytes, at, length) => (length === 2 ? ANSWER_STATES[bytes.readUInt16BE(at)] : undefined),
  write(out, state) {
    if (!ANSWER_STATES.includes(state)) out.refuse('must be "unconfirmed" or "confirmed"');
    out.uint16(ANSWER_STATES.indexOf(state));
  },
};

const sessionIdentity = field(1, 'MCPTT Session Identity', identity);

/** 8.3.4 to 8.3.6 */
export const SESSION_LAYOUTS: AppLayouts<SessionMessage> = {
  connect: {
    name: 'Connect',
    subtype: 0,
    hasAckForm: true,
    fields: {
      sessionIdentity,
      groupId: field(3, 'MCPTT Group Identity', text),
      mediaStreams: field(0, 'Media Streams', mediaStreams),
      warningText: field(2, 'Warning Text', text),
      answerState: field(4, 'Answer State', answerState),
      invitingUser: field(5, 'Inviting MCPTT User Identity', text),
      invitedUser: field(8, 'Invited MCPTT User Identity', text),
      pckMessage: field(192, 'PCK I_MESSAGE', hexOctets),
    },
    mandatory: ['sessionIdentity'],
  },
  disconnect: {
    name: 'Disconnect',
    subtype: 1,
    hasAckForm: true,
    fields: { sessionIdentity, reasonCause: field(7, 'Reason Cause', uint16) },
    mandatory: ['sessionIdentity'],
  },
  acknowledge: {
    name: 'Acknowledge',
    subtype: 2,
    hasAckForm: false,
    fields: { reasonCode: field(6, 'Reason Code', uint16) },
    mandatory: ['reasonCode'],
  },
};

/**
 * One RTCP APP packet named MCPC.
 * @throws RangeError, naming the field, if a value does not fit.
 */
export function encodeSessionMessage(message: SessionMessage): Buffer {
  return writeAppMessage(MCPC, SESSION_LAYOUTS[message.type], message);
}

/** The MCPC messages in a datagram. Passes over other packets, and never throws. */
export function decodeSessionMessages(datagram: Uint8Array): Decoded<SessionMessage> {
  const result: Decoded<SessionMessage> = { messages: [], problems: [] };
  readRtcpPackets(asBuffer(datagram), result, readSessionPacket);
  return result;
}

export function isSessionPacket(bytes: Buffer, at: number, end: number): boolean {
  return appName(bytes, at, end) === MCPC;
}

export function readSessionPacket(
  bytes: Buffer,
  at: number,
  end: number,
  remarks: Remarks,
): SessionMessage | undefined {
  if (!isSessionPacket(bytes, at, end)) return undefined;
  return readAppMessage<SessionMessage>({ bytes, at, end, hasSsrc: true }, SESSION_LAYOUTS, remarks);
}

/**
 * What a participating function forwards of a datagram: all but its MCPC packets, which end there. It is the same
 * Buffer if there are none.
 */
export function withoutSessionMessages(datagram: Buffer): Buffer {
  let kept: Buffer[] | undefined;
  let keptFrom = 0;
  for (let at = 0; at < datagram.length;) {
    const end = rtcpPacketEnd(datagram, at);
    if (typeof end === 'string') break;
    if (isSessionPacket(datagram, at, end)) {
      (kept ??= []).push(datagram.subarray(keptFrom, at));
      keptFrom = end;
    }
    at = end;
  }
  return kept ? Buffer.concat([...kept, datagram.subarray(keptFrom)]) : datagram;
}
