import { padded, unsigned } from './octets.js';

/** The most that one UDP datagram holds over IPv4. */
const MAX_PACKET_LENGTH = 65_507;

/** Builds one packet at a time in memory that it reuses, so that a packet costs one allocation. */
export class PacketWriter {
  private readonly bytes = Buffer.allocUnsafeSlow(MAX_PACKET_LENGTH);
  /** Octets written so far. */
  length = 0;
  /** What is being written, for errors. */
  subject = '';

  start(subject: string): void {
    this.length = 0;
    this.subject = subject;
  }

  uint8(value: number): void {
    this.bytes[this.claim(1)] = unsigned(value, 0xff, this.subject);
  }

  uint16(value: number): void {
    this.bytes.writeUInt16BE(unsigned(value, 0xffff, this.subject), this.claim(2));
  }

  uint32(value: number): void {
    this.bytes.writeUInt32BE(unsigned(value, 0xffffffff, this.subject), this.claim(4));
  }

  text(value: string): void {
    this.bytes.write(value, this.claim(Buffer.byteLength(value)));
  }

  hex(value: string): void {
    const length = Math.ceil(value.length / 2);
    if (this.bytes.write(value, this.claim(length), 'hex') !== length) this.refuse('is not hexadecimal');
  }

  zeros(count: number): void {
    for (let at = this.claim(count); at < this.length; at++) this.bytes[at] = 0;
  }

  padToWord(): void {
    this.zeros(padded(this.length) - this.length);
  }

  /** Leaves room for a length, which `closeLength` fills in. */
  openLength(octets: 1 | 2 = 1): number {
    return this.claim(octets);
  }

  closeLength(at: number, octets: 1 | 2 = 1): void {
    const length = this.length - at - octets;
    if (octets === 2) return void this.bytes.writeUInt16BE(length, at);
    if (length > 0xff) this.refuse(`takes ${length} octets, but only 255 fit`);
    this.bytes[at] = length;
  }

  /** Writes the first word of an RTCP packet, whose length `closeRtcp` fills in. */
  openRtcp(subtype: number, packetType: number): number {
    const at = this.claim(4);
    this.bytes[at] = 0x80 | subtype;
    this.bytes[at + 1] = packetType;
    return at;
  }

  closeRtcp(at: number): void {
    this.bytes.writeUInt16BE((this.length - at) / 4 - 1, at + 2);
  }

  finish(): Buffer {
    const packet = Buffer.allocUnsafe(this.length);
    this.bytes.copy(packet, 0, 0, this.length);
    return packet;
  }

  refuse(reason: string): never {
    throw new RangeError(`${this.subject} ${reason}`);
  }

  private claim(count: number): number {
    const at = this.length;
    this.length += count;
    if (this.length > MAX_PACKET_LENGTH) this.refuse('does not fit in a datagram');
    return at;
  }
}
