import type { Remarks } from './field-reader.js';
import { rtcpPacketEnd } from './rtcp-framing.js';
import { classifyPacket } from './rtp.js';

/** Adds to `result` what `read` makes of each RTCP packet in a datagram, and any fault in the framing. */
export function readRtcpPackets<Message>(
  bytes: Buffer,
  result: Remarks & { messages: Message[] },
  read: (bytes: Buffer, at: number, end: number, remarks: Remarks) => Message | undefined,
): void {
  if (classifyPacket(bytes) === 'keep-alive') {
    result.skipped?.push('a keep-alive');
    return;
  }
  for (let at = 0; at < bytes.length;) {
    const end = rtcpPacketEnd(bytes, at);
    if (typeof end === 'string') {
      result.problems.push(`The packet at octet ${at} is ${end}`);
      return;
    }
    const message = read(bytes, at, end, result);
    if (message) result.messages.push(message);
    at = end;
  }
}

/** The RTCP packets of a datagram, over the same memory, up to the first fault in the framing. */
export function rtcpPacketsIn(datagram: Buffer): Buffer[] {
  const messages: Buffer[] = [];
  readRtcpPackets(datagram, { messages, problems: [] }, (bytes, at, end) => bytes.subarray(at, end));
  return messages;
}
