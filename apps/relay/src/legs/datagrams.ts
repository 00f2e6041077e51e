import type { Leg as LegSpec } from '#link';
import { classifyPacket, rtpPayloadOffset } from '#wire';

// What holds for a client's datagrams on any of its ports.

export const MAX_DATAGRAM = 4096;

/** A constituent group speaks for many clients. */
export const rateFactorOf = ({ constituentGroup }: LegSpec): number => (constituentGroup ? 10 : 1);

/** The sender's, in RTP or RTCP. Both have it in clear under SRTP too. */
export function ssrcIn(packet: Buffer): number | undefined {
  if (rtpPayloadOffset(packet) !== undefined) return packet.readUInt32BE(8);
  return classifyPacket(packet) === 'rtcp' ? packet.readUInt32BE(4) : undefined;
}
