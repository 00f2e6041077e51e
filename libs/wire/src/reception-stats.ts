import type { ReportBlock } from './rtcp.js';
import { RTP_HEADER_LENGTH } from './rtp.js';

const SEQUENCE_RANGE = 0x10000;
const MAX_DROPOUT = 3000;
const MAX_MISORDER = 100;
const NONE = -1;
/** After such a pause a burst begins. Keep-alives may have used up sequence numbers meanwhile. */
const BURST_GAP = 2000;
const MAX_LOST = 2 ** 32 - 1;

/** Times are milliseconds. */
export interface Quality {
  lost: number;
  /** From 0 to 1. */
  fractionLost: number;
  jitter: number;
  at: number;
}

export function qualityIn(
  { lost, fractionLost, jitter }: ReportBlock,
  clockRate: number,
  at: number,
): Quality {
  return {
    lost: Math.max(0, lost),
    fractionLost: fractionLost / 256,
    jitter: (1000 * jitter) / clockRate,
    at,
  };
}

/**
 * Loss and jitter of the latest source on one stream (RFC 3550, appendices A.1, A.3 and A.8).
 * A source is known by its port, so it counts from its first packet, without probation.
 */
export class ReceptionStats {
  private ssrc = NONE;
  private firstSequence = 0;
  /** Extended by the count of wraps. */
  private highestSequence = 0;
  /** The number that would confirm the last large jump as a restart of the sender. */
  private sequenceAfterJump = NONE;
  private received = 0;
  private receivedAtLastReport = 0;
  private expectedAtLastReport = 0;
  private transit = 0;
  private jitter = 0;
  private lastAt = 0;
  private burstSequence = 0;
  private burstReceived = 0;
  private senderReport?: { ssrc: number; ntpMiddle: number; receivedMs: number };

  constructor(private readonly clockRate: number) {}

  record(packet: Buffer, nowMs: number): void {
    if (packet.length < RTP_HEADER_LENGTH) return;
    const sequence = packet.readUInt16BE(2);
    const ssrc = packet.readUInt32BE(8);
    // Differences of timestamps are taken modulo 2^32, so a wrap does no harm.
    const transit = (Math.round((nowMs * this.clockRate) / 1000) - packet.readUInt32BE(4)) | 0;
    const ahead = (sequence - this.highestSequence) & 0xffff;
    const jumped = ahead >= MAX_DROPOUT && ahead <= SEQUENCE_RANGE - MAX_MISORDER;

    if (ssrc !== this.ssrc || (jumped && sequence === this.sequenceAfterJump)) {
      this.restart(ssrc, sequence);
    } else if (jumped) {
      this.sequenceAfterJump = (sequence + 1) & 0xffff;
      return;
    } else {
      if (ahead < MAX_DROPOUT) this.highestSequence += ahead;
      this.jitter += (Math.abs((transit - this.transit) | 0) - this.jitter) / 16;
    }
    this.transit = transit;
    if (this.received === 0 || nowMs - this.lastAt > BURST_GAP) {
      this.burstSequence = this.highestSequence;
      this.burstReceived = 0;
    }
    this.received++;
    this.burstReceived++;
    this.lastAt = nowMs;
  }

  /** Of the latest burst. Asking does not end the interval of the next report. */
  get quality(): Quality | undefined {
    if (this.received === 0) return undefined;
    const expected = this.highestSequence - this.burstSequence + 1;
    const lost = Math.min(Math.max(0, expected - this.burstReceived), MAX_LOST);
    const jitter = (1000 * this.jitter) / this.clockRate;
    return { lost, fractionLost: lost / expected, jitter, at: this.lastAt };
  }

  noteSenderReport(ssrc: number, ntpMiddle: number, nowMs: number): void {
    this.senderReport = { ssrc, ntpMiddle, receivedMs: nowMs };
  }

  /** Undefined if nothing was received since the last report. */
  report(nowMs: number): ReportBlock | undefined {
    const receivedLately = this.received - this.receivedAtLastReport;
    if (receivedLately === 0) return undefined;
    const expected = this.highestSequence - this.firstSequence + 1;
    const expectedLately = expected - this.expectedAtLastReport;
    const lostLately = expectedLately - receivedLately;
    this.receivedAtLastReport = this.received;
    this.expectedAtLastReport = expected;

    const last = this.senderReport?.ssrc === this.ssrc ? this.senderReport : undefined;
    return {
      ssrc: this.ssrc,
      fractionLost: lostLately > 0 ? Math.floor((lostLately * 256) / expectedLately) : 0,
      lost: expected - this.received,
      highestSequence: this.highestSequence >>> 0,
      jitter: Math.floor(this.jitter),
      lastSenderReport: last?.ntpMiddle ?? 0,
      delaySinceLastSenderReport: last ? ((Math.max(0, nowMs - last.receivedMs) * 65_536) / 1000) >>> 0 : 0,
    };
  }

  private restart(ssrc: number, sequence: number): void {
    this.ssrc = ssrc;
    this.firstSequence = this.highestSequence = sequence;
    this.sequenceAfterJump = NONE;
    this.received = this.receivedAtLastReport = this.expectedAtLastReport = this.jitter = 0;
  }
}
