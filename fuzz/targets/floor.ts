import assert from 'node:assert/strict';
import { classifyPacket, decodeDatagram, describeMessage, encodeMessage, type FloorMessage } from '#wire';
import { fromHex, type Target } from '../target.js';

const userId = 'sip:alice@example.org';
const users = [userId, 'sip:bob@example.org'];
const location = { type: 6, data: '4ab1c2098765' };
const shared = {
  ssrc: 7,
  userId,
  indicator: 0x8400,
  trackInfo: { queueing: true, participantType: 'dispatcher', references: [1, 2] },
};

const MESSAGES: FloorMessage[] = [
  { ...shared, type: 'request', priority: 3, functionalAlias: 'sip:chief@example.org', location },
  {
    ...shared,
    type: 'granted',
    duration: 30,
    participantSsrc: 1,
    audioSsrc: 2,
    priority: 1,
    ackRequired: true,
  },
  {
    type: 'granted',
    ssrc: 7,
    queue: users.map((id, at) => ({ ssrc: at, userId: id, position: at, priority: 0 })),
  },
  {
    type: 'taken',
    ssrc: 7,
    grantedParty: userId,
    permissionToRequest: true,
    sequence: 9,
    participantSsrc: 1,
  },
  {
    type: 'taken',
    ssrc: 7,
    grantedUsers: users,
    participantSsrcs: [1, 2],
    audioSsrcs: [3, 4],
    functionalAliases: users,
    locations: [location, { type: 1, data: '62f21000000001' }],
  },
  { ...shared, type: 'deny', rejectCause: { cause: 255, phrase: 'später' } },
  { ...shared, type: 'release' },
  { ...shared, type: 'idle', sequence: 65_535 },
  { ...shared, type: 'revoke', rejectCause: { cause: 4 } },
  { ...shared, type: 'revokeRequest', revokeUserId: userId },
  { ...shared, type: 'queuePositionRequest' },
  { ...shared, type: 'queuePositionInfo', queuedUserId: userId, queueInfo: { position: 1, priority: 2 } },
  { ...shared, type: 'ack', source: 2, ackedType: 4 },
  { ...shared, type: 'mediaFlowControl', mediaFlow: true },
  { ...shared, type: 'queuedFloorRequests', purpose: 1, queuedUsers: users, cancelResult: 5 },
  { ...shared, type: 'releaseMultiTalker', participantSsrc: 1, audioSsrc: 2 },
];

const DEVIATIONS = fromHex(
  // Early IDs with bare SSRCs
  '81cc0009 00000007 4d435054 6702001e aabbccdd 6e020001 11223344 70026162 69020100 66020000',
  // Field 16 without a length
  '82cc0005 00000007 4d435054 10020000 00000001 00000002',
  // Field 22 with two-octet lengths
  '8ecc0004 00000007 4d435054 16060100 03614078',
  // Track Info with unpadded text, in a padded packet after a receiver report
  '80c90001 00000007 a0cc0006 00000007 4d435054 0b090103 61626300 00000700 00000004',
);

/** Cuts an input to whole words, and makes its RTCP header say so. */
export function asOnePacket(input: Buffer): Buffer {
  const packet = Buffer.from(input.subarray(0, input.length & ~3));
  if (packet.length > 0) packet.writeUInt16BE(packet.length / 4 - 1, 2);
  return packet;
}

export const target: Target = {
  corpus: [...MESSAGES.map((message) => encodeMessage(message)), ...DEVIATIONS],
  tokens: fromHex(
    '00000000',
    '10020000',
    '10010000',
    '0702ffff',
    '6702001e',
    'c0000100',
    '13010000',
    '1303c801 02000000',
    '14030207 c8000000',
    '0e060000 00010000',
    '0402c328',
    '06021b5b',
    '80cc0002 00000001 4d435054',
  ),

  repair: asOnePacket,

  check(input) {
    const { messages, problems } = decodeDatagram(input);
    // Only a bare RTCP header of another type is both invalid and skipped in silence.
    if (classifyPacket(input) === 'invalid') assert.ok(problems.length > 0 || input.length === 4);
    for (const message of messages) {
      // A relay re-encodes what it decodes, so whatever is accepted must go out again, and mean the same.
      assert.deepEqual(decodeDatagram(encodeMessage(message)), { messages: [message], problems: [] });
      assert.deepEqual(decodeDatagram(encodeMessage(message, 'release-18')).problems, []);
      assert.deepEqual(decodeDatagram(encodeMessage(message, 'minimal')).problems, []);
      assert.doesNotMatch(describeMessage(message), /\p{Cc}/u);
    }
    return messages.length > 0;
  },
};
