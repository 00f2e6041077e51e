import { randomInt } from 'node:crypto';
import type { AudioFormat } from '#sdp';
import { classifyPacket, decodeRtp, encodeRtp, type RtpPacket } from '#wire';

const DEFAULT_FRAME_MILLISECONDS = 20;

/** G.711 has one octet for each sample. Other payloads do not show how long they last. */
function frameMilliseconds({ encoding, clockRate }: AudioFormat, payload: Uint8Array): number {
  return /^PCM[UA]$/i.test(encoding) ? (1000 * payload.length) / clockRate : DEFAULT_FRAME_MILLISECONDS;
}

/** Passes over keep-alives and RTCP reports. */
export function voiceIn(datagram: Buffer, onDropped: (reason: string) => void): RtpPacket | undefined {
  const kind = classifyPacket(datagram);
  if (kind === 'keep-alive' || kind === 'rtcp') return undefined;
  const packet = decodeRtp(datagram);
  if (!packet) onDropped('Not an RTP packet');
  return packet;
}

/** Numbers and stamps a radio's outgoing RTP (RFC 3550, section 5.1). */
export class VoiceStream {
  private sequence = randomInt(0x8000);
  private timestamp = randomInt(2 ** 31);
  /** The moment that `timestamp` stands for. */
  private clock = performance.now();
  private inBurst = false;

  packet(format: AudioFormat, ssrc: number, payload: Uint8Array, milliseconds?: number): Buffer {
    const marker = !this.inBurst;
    // The timestamp runs on through the silence between bursts.
    if (marker) this.advance(format, Math.max(0, performance.now() - this.clock));
    this.inBurst = true;
    const { sequence, timestamp } = this;
    this.sequence = (sequence + 1) & 0xffff;
    this.advance(format, milliseconds ?? frameMilliseconds(format, payload));
    return encodeRtp({ payloadType: format.payloadType, marker, sequence, timestamp, ssrc, payload });
  }

  endBurst(): void {
    this.inBurst = false;
  }

  private advance({ clockRate }: AudioFormat, milliseconds: number): void {
    this.clock += milliseconds;
    this.timestamp = (this.timestamp + Math.round((milliseconds * clockRate) / 1000)) >>> 0;
  }
}
