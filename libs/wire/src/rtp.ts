import { asBuffer, unsigned } from './octets.js';
import { contentEnd, isRtcpType } from './rtcp-framing.js';

/**
 * RFC 3550, section 5.1
 *
 *     | V=2 | P | X | CSRC count | M | payload type | sequence number |
 *     |                          timestamp                            |
 *     |                             SSRC                              |
 *     :                  CSRCs, extension, payload                    :
 */
export interface RtpPacket {
  payloadType: number;
  marker: boolean;
  sequence: number;
  timestamp: number;
  ssrc: number;
  payload: Buffer;
}

export type PacketKind = 'rtp' | 'rtcp' | 'keep-alive' | 'invalid';

export const RTP_HEADER_LENGTH = 12;
const RTCP_HEADER_LENGTH = 8;
const STUN_HEADER_LENGTH = 20;
const LONGEST_FILLER = 5;

/** With the magic cookie of RFC 8489, or as in RFC 3489, which has only the length to tell by. */
function isStun(bytes: Uint8Array): boolean {
  if (bytes.length < STUN_HEADER_LENGTH || (bytes[0] ?? 0) > 3) return false;
  const hasCookie = bytes[4] === 0x21 && bytes[5] === 0x12 && bytes[6] === 0xa4 && bytes[7] === 0x42;
  return hasCookie || 256 * (bytes[2] ?? 0) + (bytes[3] ?? 0) === bytes.length - STUN_HEADER_LENGTH;
}

/** What stacks send only to hold a port open: a few octets, zeros, line ends, or an RTP header of version 0. */
function isFiller(bytes: Uint8Array): boolean {
  if (bytes.length <= LONGEST_FILLER) return true;
  if (bytes.length === RTP_HEADER_LENGTH && bytes[0] === 0) return true;
  return bytes.every((octet) => octet === 0 || octet === 0x0a || octet === 0x0d || octet === 0x20);
}

/**
 * Sorts a datagram by its header. Keep-alives are STUN, RTP without payload (RFC 6263) and filler. The padding
 * count is not read, because under SRTP it is ciphertext.
 */
export function classifyPacket(bytes: Uint8Array): PacketKind {
  if ((bytes[0] ?? 0) >> 6 !== 2) return isStun(bytes) || isFiller(bytes) ? 'keep-alive' : 'invalid';
  if (isRtcpType(bytes[1] ?? 0)) return bytes.length >= RTCP_HEADER_LENGTH ? 'rtcp' : 'invalid';
  const offset = rtpPayloadOffset(bytes);
  if (offset === undefined) return 'invalid';
  return offset === bytes.length ? 'keep-alive' : 'rtp';
}

export const payloadTypeOf = (packet: Uint8Array): number => (packet[1] ?? 0) & 0x7f;

/** Where the payload starts, after any CSRCs and extension. Undefined unless a whole RTP header is there. */
export function rtpPayloadOffset(bytes: Uint8Array): number | undefined {
  const first = bytes[0] ?? 0;
  if (first >> 6 !== 2 || isRtcpType(bytes[1] ?? 0)) return undefined;
  let offset = RTP_HEADER_LENGTH + 4 * (first & 0x0f);
  if (first & 0x10) offset += 4 + 4 * (((bytes[offset + 2] ?? 0) << 8) | (bytes[offset + 3] ?? 0));
  return offset <= bytes.length ? offset : undefined;
}

/** The sequence number and the timestamp wrap, so a sender may simply count up. */
export function encodeRtp(packet: Omit<RtpPacket, 'payload'> & { payload: Uint8Array }): Buffer {
  const bytes = Buffer.allocUnsafe(RTP_HEADER_LENGTH + packet.payload.length);
  bytes[0] = 0x80;
  bytes[1] = (packet.marker ? 0x80 : 0) | unsigned(packet.payloadType, 0x7f, 'The payload type');
  bytes.writeUInt16BE(packet.sequence & 0xffff, 2);
  bytes.writeUInt32BE(packet.timestamp >>> 0, 4);
  bytes.writeUInt32BE(unsigned(packet.ssrc, 0xffffffff, 'The SSRC'), 8);
  bytes.set(packet.payload, RTP_HEADER_LENGTH);
  return bytes;
}

/** The payload comes without its padding, and shares the datagram's memory. */
export function decodeRtp(datagram: Uint8Array): RtpPacket | undefined {
  const start = rtpPayloadOffset(datagram);
  if (start === undefined) return undefined;
  const bytes = asBuffer(datagram);
  const end = contentEnd(bytes, 0, start, bytes.length);
  if (end === undefined) return undefined;
  const second = bytes.readUInt8(1);
  return {
    payloadType: second & 0x7f,
    marker: second > 0x7f,
    sequence: bytes.readUInt16BE(2),
    timestamp: bytes.readUInt32BE(4),
    ssrc: bytes.readUInt32BE(8),
    payload: bytes.subarray(start, end),
  };
}
