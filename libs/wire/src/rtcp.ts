import { asBuffer } from './octets.js';
import { PacketWriter } from './packet-writer.js';
import { rtcpPacketEnd } from './rtcp-framing.js';

/** What a receiver says of one source (RFC 3550, section 6.4.1). */
export interface ReportBlock {
  ssrc: number;
  /** In 256ths, since the last report. */
  fractionLost: number;
  /** In all. Duplicates can make it negative. */
  lost: number;
  /** With the count of wraps in the upper 16 bits. */
  highestSequence: number;
  /** In timestamp units. */
  jitter: number;
  /** The `ntpMiddle` of the source's last sender report, or 0. */
  lastSenderReport: number;
  /** In 65,536ths of a second. */
  delaySinceLastSenderReport: number;
}

export interface SenderInfo {
  /** In milliseconds since 1970. */
  ntp: number;
  rtpTimestamp: number;
  packets: number;
  octets: number;
}

export interface RtcpReport {
  ssrc: number;
  cname: string;
  sender?: SenderInfo;
  blocks: readonly ReportBlock[];
  bye?: boolean;
}

export interface ReceivedRtcp {
  ssrc: number;
  /** `ntpMiddle` is the middle 32 bits of the NTP time, which receivers echo. */
  sender?: SenderInfo & { ntpMiddle: number };
  blocks: ReportBlock[];
  bye: boolean;
}

const SENDER_REPORT = 200;
const RECEIVER_REPORT = 201;
const SOURCE_DESCRIPTION = 202;
const BYE = 203;
const CNAME = 1;

const SENDER_INFO_LENGTH = 20;
const BLOCK_LENGTH = 24;
const MAX_BLOCKS_PER_PACKET = 31;
const SECONDS_FROM_1900_TO_1970 = 2_208_988_800;

const out = new PacketWriter();

/** A compound packet: sender or receiver report, CNAME and, if asked for, BYE (RFC 3550, section 6.1). */
export function encodeRtcpReport({ ssrc, cname, sender, blocks, bye }: RtcpReport): Buffer {
  out.start('A value in an RTCP report');
  writeReport(ssrc, blocks.slice(0, MAX_BLOCKS_PER_PACKET), sender);
  for (let done = MAX_BLOCKS_PER_PACKET; done < blocks.length; done += MAX_BLOCKS_PER_PACKET) {
    writeReport(ssrc, blocks.slice(done, done + MAX_BLOCKS_PER_PACKET));
  }
  writeCname(ssrc, cname);
  if (bye) {
    const header = out.openRtcp(1, BYE);
    out.uint32(ssrc);
    out.closeRtcp(header);
  }
  return out.finish();
}

function writeReport(ssrc: number, blocks: ReportBlock[], sender?: SenderInfo): void {
  const header = out.openRtcp(blocks.length, sender ? SENDER_REPORT : RECEIVER_REPORT);
  out.uint32(ssrc);
  if (sender) {
    // All of these wrap in a long enough life.
    out.uint32((Math.floor(sender.ntp / 1000) + SECONDS_FROM_1900_TO_1970) >>> 0);
    out.uint32((((sender.ntp % 1000) / 1000) * 2 ** 32) >>> 0);
    out.uint32(sender.rtpTimestamp >>> 0);
    out.uint32(sender.packets >>> 0);
    out.uint32(sender.octets >>> 0);
  }
  for (const block of blocks) {
    const lost = Math.max(-0x800000, Math.min(0x7fffff, block.lost));
    out.uint32(block.ssrc);
    out.uint8(block.fractionLost);
    out.uint8((lost >> 16) & 0xff);
    out.uint16(lost & 0xffff);
    out.uint32(block.highestSequence);
    out.uint32(block.jitter);
    out.uint32(block.lastSenderReport);
    out.uint32(block.delaySinceLastSenderReport);
  }
  out.closeRtcp(header);
}

function writeCname(ssrc: number, cname: string): void {
  const header = out.openRtcp(1, SOURCE_DESCRIPTION);
  out.uint32(ssrc);
  out.subject = 'The CNAME';
  out.uint8(CNAME);
  const lengthAt = out.openLength();
  out.text(cname);
  out.closeLength(lengthAt);
  // At least one zero ends the list of items.
  out.zeros(1);
  out.padToWord();
  out.closeRtcp(header);
}

/** Undefined if the datagram is malformed (RFC 3550, appendix A.2) or holds neither a report nor a BYE. */
export function decodeRtcp(datagram: Uint8Array): ReceivedRtcp | undefined {
  const bytes = asBuffer(datagram);
  let result: ReceivedRtcp | undefined;
  for (let at = 0; at < bytes.length;) {
    const end = rtcpPacketEnd(bytes, at);
    if (typeof end === 'string') return undefined;
    const count = bytes.readUInt8(at) & 0x1f;
    const type = bytes.readUInt8(at + 1);
    if (type === SENDER_REPORT || type === RECEIVER_REPORT || (type === BYE && count > 0)) {
      if (at + 8 > end) return undefined;
      const ssrc = bytes.readUInt32BE(at + 4);
      result ??= { ssrc, blocks: [], bye: false };
      if (type === BYE) {
        result.bye = true;
      } else {
        const blocksAt = at + 8 + (type === SENDER_REPORT ? SENDER_INFO_LENGTH : 0);
        if (blocksAt + count * BLOCK_LENGTH > end) return undefined;
        if (type === SENDER_REPORT && ssrc === result.ssrc) result.sender = readSenderInfo(bytes, at + 8);
        for (let index = 0; index < count; index++) {
          result.blocks.push(readBlock(bytes, blocksAt + index * BLOCK_LENGTH));
        }
      }
    }
    at = end;
  }
  return result;
}

function readSenderInfo(bytes: Buffer, at: number): ReceivedRtcp['sender'] {
  // Counting modulo 2^32 from 1970 carries on past the NTP wrap of 2036.
  const seconds = (bytes.readUInt32BE(at) - SECONDS_FROM_1900_TO_1970) >>> 0;
  return {
    ntp: seconds * 1000 + Math.round((bytes.readUInt32BE(at + 4) / 2 ** 32) * 1000),
    ntpMiddle: bytes.readUInt32BE(at + 2),
    rtpTimestamp: bytes.readUInt32BE(at + 8),
    packets: bytes.readUInt32BE(at + 12),
    octets: bytes.readUInt32BE(at + 16),
  };
}

function readBlock(bytes: Buffer, at: number): ReportBlock {
  return {
    ssrc: bytes.readUInt32BE(at),
    fractionLost: bytes.readUInt8(at + 4),
    lost: bytes.readIntBE(at + 5, 3),
    highestSequence: bytes.readUInt32BE(at + 8),
    jitter: bytes.readUInt32BE(at + 12),
    lastSenderReport: bytes.readUInt32BE(at + 16),
    delaySinceLastSenderReport: bytes.readUInt32BE(at + 20),
  };
}
