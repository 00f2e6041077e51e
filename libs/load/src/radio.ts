import { randomInt } from 'node:crypto';
import type { Address, UdpSocket } from '#udp';
import { decodeDatagram, encodeMessage, encodeRtp, type MessageType, RTP_HEADER_LENGTH } from '#wire';

export type RadioSockets = Record<'rtp' | 'rtcp' | 'floor', UdpSocket>;

/** One frame of AMR-WB at 23.85 kbit/s, with its payload header. */
export const VOICE_PAYLOAD = 61;
export const VOICE_INTERVAL = 20;
const PAYLOAD_TYPE = 96;
const SAMPLES_PER_FRAME = 320;
/** TS 24.380, table 8.2.2.1-1, without the bit that asks for an acknowledgement. */
const TAKEN_SUBTYPE = 2;

/** The `performance.now()` at which a radio sent this packet. */
export const sentAt = (voice: Buffer): number => voice.readDoubleBE(RTP_HEADER_LENGTH);

/** A client with no state machine. It never repeats a message, so a loss shows. */
export class Radio {
  onFloor?: (type: MessageType) => void;
  onVoice?: (packet: Buffer) => void;
  /** The `performance.now()` of its latest Floor Taken. */
  takenAt = -Infinity;
  /** Where it sends. */
  server?: { rtp: Address; floor?: Address };
  private readonly ssrc = randomInt(2 ** 32);
  private sequence = 0;

  constructor(
    private readonly host: string,
    readonly sockets: RadioSockets,
  ) {}

  offer(direction: 'sendrecv' | 'sendonly' = 'sendrecv'): string {
    const { rtp, rtcp, floor } = this.sockets;
    const address = `IN IP${this.host.includes(':') ? 6 : 4} ${this.host}`;
    return [
      ...['v=0', `o=- 1 1 ${address}`, 's=-', `c=${address}`, 't=0 0'],
      ...[`m=audio ${rtp.port} RTP/AVP ${PAYLOAD_TYPE}`, `a=rtpmap:${PAYLOAD_TYPE} AMR-WB/16000`],
      ...[`a=rtcp:${rtcp.port}`, `a=${direction}`],
      ...[`m=application ${floor.port} udp MCPTT`, 'a=fmtp:MCPTT mc_queueing;mc_priority=100', ''],
    ].join('\r\n');
  }

  /** Opens its way through a NAT, so that the relay latches before the first burst (RFC 6263). */
  keepAlive(): void {
    for (const channel of ['rtp', 'floor'] as const) {
      const to = this.server?.[channel];
      if (to) this.sockets[channel].send(Buffer.alloc(0), to);
    }
  }

  /** Takes a packet from its floor socket. Most radios only listen, and need not decode it. */
  hear(packet: Buffer): void {
    if (((packet[0] ?? 0) & 0x0f) === TAKEN_SUBTYPE) this.takenAt = performance.now();
    if (this.onFloor) for (const { type } of decodeDatagram(packet).messages) this.onFloor(type);
  }

  /** Returns the time of sending. */
  send(type: 'request' | 'release'): number {
    const packet = encodeMessage({ type, ssrc: this.ssrc });
    const now = performance.now();
    if (this.server?.floor) this.sockets.floor.send(packet, this.server.floor);
    return now;
  }

  /** `host` stands in for the server's own. */
  speak(host?: string): void {
    const sequence = ++this.sequence;
    const packet = encodeRtp({
      payloadType: PAYLOAD_TYPE,
      marker: false,
      sequence,
      timestamp: sequence * SAMPLES_PER_FRAME,
      ssrc: this.ssrc,
      payload: SILENCE,
    });
    packet.writeDoubleBE(performance.now(), RTP_HEADER_LENGTH);
    const to = this.server?.rtp;
    if (to) this.sockets.rtp.send(packet, host ? { ...to, host } : to);
  }
}

const SILENCE = Buffer.alloc(VOICE_PAYLOAD);
