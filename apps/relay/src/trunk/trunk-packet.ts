import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import { Gate, Pulse } from '#link';
import { payloadTypeOf } from '#wire';
import { type Coding, isAmr } from '../legs/coding.js';

/**
 *     | version (1) | flags (1) | call tag (8) | audio SSRC (4) | counter (8) | RTP packet | HMAC (16) |
 *
 * With the gate flag, the counter is the version of a gate, which stands in place of the RTP packet.
 * With the probe or echo flag, it is the number of a probe, and the sender's relay ID stands there.
 * With the pulse flag, a pulse stands there, and the key is that of the relay's ID.
 * The payload type of clear AMR tells its framing, since each listener's relay writes the listener's own.
 * Each call has a key of its own, which relays get from a worker. The tag is a hash of that key.
 */
export interface TrunkVoice {
  /** Names the grant. */
  audioSsrc: number;
  counter: number;
  coding: Coding;
  packet: Buffer;
}

export interface TrunkGate {
  version: number;
  gate: Gate;
}

/** Asks a relay whether the trunk works, or is its answer. */
export interface TrunkProbe {
  from: string;
  number: number;
  echo: boolean;
}

const VERSION = 1;
const FLAG_CLEAR = 1;
const FLAG_GATE = 2;
const FLAG_PROBE = 4;
const FLAG_ECHO = 8;
const FLAG_PULSE = 16;
/** Reserved in RFC 3551, so no other codec has them. */
const FRAMING_TYPES = { 'bandwidth-efficient': 1, 'octet-aligned': 2 };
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
  { audioSsrc, counter, coding, packet }: TrunkVoice,
): Buffer {
  const datagram = framed(tag, coding === 'encrypted' ? 0 : FLAG_CLEAR, audioSsrc, counter, packet);
  if (isAmr(coding)) datagram[HEADER_LENGTH + 1] = ((packet[1] ?? 0) & 0x80) | FRAMING_TYPES[coding];
  return sealed(key, datagram);
}

export function sealGate(key: Buffer, tag: string, { version, gate }: TrunkGate): Buffer {
  return sealed(key, framed(tag, FLAG_GATE, 0, version, Gate.encode(gate).finish()));
}

export function sealProbe(key: Buffer, tag: string, { from, number, echo }: TrunkProbe): Buffer {
  return sealed(key, framed(tag, echo ? FLAG_ECHO : FLAG_PROBE, 0, number, Buffer.from(from)));
}

export function sealPulse(key: Buffer, pulse: Pulse): Buffer {
  return sealed(key, framed('00'.repeat(8), FLAG_PULSE, 0, 0, Pulse.encode(pulse).finish()));
}

/** Undefined unless it is a pulse that was sealed with this key. */
export function unsealPulse(key: Buffer, datagram: Buffer): Pulse | undefined {
  const body = tagOfDatagram(datagram) && datagram[1] === FLAG_PULSE && bodyOf(key, datagram);
  return body ? Pulse.decode(body) : undefined;
}

function bodyOf(key: Buffer, datagram: Buffer): Buffer | undefined {
  const end = datagram.length - MAC_LENGTH;
  const authentic = timingSafeEqual(macOf(key, datagram.subarray(0, end)), datagram.subarray(end));
  return authentic ? datagram.subarray(HEADER_LENGTH, end) : undefined;
}

function framed(tag: string, flags: number, audioSsrc: number, counter: number, body: Uint8Array) {
  const datagram = Buffer.allocUnsafe(HEADER_LENGTH + body.length + MAC_LENGTH);
  datagram[0] = VERSION;
  datagram[1] = flags;
  datagram.write(tag, 2, 'hex');
  datagram.writeUInt32BE(audioSsrc, 10);
  datagram.writeDoubleBE(counter, 14);
  datagram.set(body, HEADER_LENGTH);
  return datagram;
}

function sealed(key: Buffer, datagram: Buffer): Buffer {
  const end = datagram.length - MAC_LENGTH;
  macOf(key, datagram.subarray(0, end)).copy(datagram, end);
  return datagram;
}

function codingIn(flags: number | undefined, packet: Buffer): Coding {
  if (flags !== FLAG_CLEAR) return 'encrypted';
  const type = payloadTypeOf(packet);
  if (type === FRAMING_TYPES['octet-aligned']) return 'octet-aligned';
  return type === FRAMING_TYPES['bandwidth-efficient'] ? 'bandwidth-efficient' : 'opaque';
}

/** For a datagram that has a tag. Undefined if it was not sealed with this key. */
export function unseal(key: Buffer, datagram: Buffer): TrunkVoice | TrunkGate | TrunkProbe | undefined {
  const packet = bodyOf(key, datagram);
  if (!packet) return undefined;
  const counter = datagram.readDoubleBE(14);
  const flags = datagram[1];
  if (flags === FLAG_PROBE || flags === FLAG_ECHO)
    return { from: packet.toString(), number: counter, echo: flags === FLAG_ECHO };
  if (flags !== FLAG_GATE)
    return { coding: codingIn(flags, packet), audioSsrc: datagram.readUInt32BE(10), counter, packet };
  try {
    return { version: counter, gate: Gate.decode(packet) };
  } catch {
    return undefined;
  }
}
