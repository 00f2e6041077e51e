import assert from 'node:assert/strict';
import { classifyPacket, decodeRtcp, decodeRtp, encodeRtcpReport, encodeRtp, ReceptionStats } from '#wire';
import { fromHex, type Target } from '../target.js';

const block = {
  ssrc: 2,
  fractionLost: 3,
  lost: -1,
  highestSequence: 70_000,
  jitter: 5,
  lastSenderReport: 6,
  delaySinceLastSenderReport: 7,
};
const sender = { ntp: 1_700_000_000_500, rtpTimestamp: 1, packets: 2, octets: 3 };
const stats = new ReceptionStats(16_000);
let now = 0;

function checkRtp(input: Buffer): boolean {
  const packet = decodeRtp(input);
  if (!packet) return false;
  assert.equal(classifyPacket(input) === 'rtp' || packet.payload.length === 0, true);
  assert.deepEqual(decodeRtp(encodeRtp(packet)), packet);
  return true;
}

function checkRtcp(input: Buffer): boolean {
  const report = decodeRtcp(input);
  if (!report) return false;
  assert.equal(classifyPacket(input), 'rtcp');
  if (report.sender) stats.noteSenderReport(report.ssrc, report.sender.ntpMiddle, now);
  const blocks = report.blocks.slice(0, 100);
  assert.deepEqual(decodeRtcp(encodeRtcpReport({ ...report, blocks, cname: 'fuzz' }))?.blocks, blocks);
  return true;
}

export const target: Target = {
  corpus: [
    encodeRtp({
      payloadType: 96,
      marker: true,
      sequence: 65_535,
      timestamp: 320,
      ssrc: 1,
      payload: Buffer.alloc(33, 1),
    }),
    encodeRtcpReport({ ssrc: 1, cname: 'alice', sender, blocks: [block, block], bye: true }),
    encodeRtcpReport({ ssrc: 1, cname: 'bob', blocks: [block] }),
    ...fromHex(
      // Padding, an extension and two CSRCs
      'b2600001 00000140 00000001 00000002 00000003 bede0001 10aa0000 01020304 00000004',
      // Keep-alives: empty RTP and STUN
      '80140000 00000000 00000001',
      '00110000 2112a442 00000001 00000002 00000003',
    ),
  ],
  tokens: fromHex(
    '9f',
    'bf',
    '9fc8',
    '81c90007',
    '81cb0001 00000001',
    '80cb0000',
    'bedeffff',
    '2112a442',
    'ffffffff',
  ),

  check(input, random) {
    now += random.below(40);
    stats.record(input, now);
    // Whatever the statistics were fed, their report must fit the wire.
    const report = random.oneIn(20) ? stats.report(now) : undefined;
    if (report) encodeRtcpReport({ ssrc: 1, cname: 'fuzz', blocks: [report] });
    return [checkRtp(input), checkRtcp(input)].includes(true);
  },
};
