import { createHash, createHmac, timingSafeEqual } from 'node:crypto';

/**
 *     | version (1) | flags (1) | call tag (8) | audio SSRC (4) | counter (8) | RTP packet | HMAC (16) |
 *
 * Each call has a key of its own, which relays get from a worker. The tag is a hash of that key.
 */
export interface TrunkVoice {
  /** Names the grant. */
  audioSsrc: number;
  counter: number;
  /** Listeners' payload types may be written into it. */
  mappable: boolean;
  packet: Buffer;
}

const VERSION = 1;
const HEADER_LENGTH = 22;
const MAC_LENGTH = 16;

const macOf = (key: Buffer, signed: Buffer) =>
  createHmac('sha256', key).update(signed).digest().subarray(0, MAC_LENGTH);

export const tagOfKey = (key: Buffer): string => createHash('sha256').update(key).digest('hex').slice(0, 16);

export function tagOfDatagram(datagram: Buffer): string | undefined {
  return datagram.length > HEADER_LENGTH + MAC_LENGTH && datagram[0] === VERSION
    ? datagram.toString('hex', 2, 10)
    : undefined;
}

export function sealVoice(
  key: Buffer,
  tag: string,
  { audioSsrc, counter, mappable, packet }: TrunkVoice,
): Buffer {
  const end = HEADER_LENGTH + packet.length;
  const datagram = Buffer.allocUnsafe(end + MAC_LENGTH);
  datagram[0] = VERSION;
  datagram[1] = Number(mappable);
  datagram.write(tag, 2, 'hex');
  datagram.writeUInt32BE(audioSsrc, 10);
  datagram.writeDoubleBE(counter, 14);
  packet.copy(datagram, HEADER_LENGTH);
  macOf(key, datagram.subarray(0, end)).copy(datagram, end);
  return datagram;
}

/** For a datagram that has a tag. Undefined if it was not sealed with this key. */
export function openVoice(key: Buffer, datagram: Buffer): TrunkVoice | undefined {
  const end = datagram.length - MAC_LENGTH;
  if (!timingSafeEqual(macOf(key, datagram.subarray(0, end)), datagram.subarray(end))) return undefined;
  return {
    mappable: datagram[1] === 1,
    audioSsrc: datagram.readUInt32BE(10),
    counter: datagram.readDoubleBE(14),
    packet: datagram.subarray(HEADER_LENGTH, end),
  };
}
