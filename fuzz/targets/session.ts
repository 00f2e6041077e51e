import assert from 'node:assert/strict';
import {
  decodeDatagram,
  decodeSessionMessages,
  describeMessage,
  encodeSessionMessage,
  rtcpPacketsIn,
  type SessionMessage,
  withoutSessionMessages,
} from '#wire';
import { fromHex, type Target } from '../target.js';
import { asOnePacket } from './floor.js';

const sessionIdentity = { type: 3, uri: 'sip:s1@example.org' };

const MESSAGES: SessionMessage[] = [
  {
    type: 'connect',
    ssrc: 7,
    ackRequired: true,
    sessionIdentity,
    groupId: 'sip:patrol@example.org',
    mediaStreams: { audio: 1, control: 2 },
    answerState: 'unconfirmed',
    invitingUser: 'sip:alice@example.org',
  },
  { type: 'connect', ssrc: 7, sessionIdentity, warningText: 'später', invitedUser: 'sip:b@x' },
  { type: 'connect', ssrc: 7, sessionIdentity, pckMessage: '01'.repeat(300) },
  { type: 'disconnect', ssrc: 7, ackRequired: true, sessionIdentity, reasonCause: 4 },
  { type: 'acknowledge', ssrc: 7, reasonCode: 1 },
];

export const target: Target = {
  corpus: [
    ...MESSAGES.map(encodeSessionMessage),
    // Between a receiver report and a Floor Request
    ...fromHex('80c90001 00000007 82cc0003 00000007 4d435043 06020000 80cc0003 00000007 4d435054 00020500'),
  ],
  tokens: fromHex(
    '00000000',
    'c0000100',
    'c0ffff00',
    '01000000',
    '04020002',
    '0702ffff',
    '02021b5b',
    '4d435043',
  ),
  repair: asOnePacket,

  check(input) {
    const { messages } = decodeSessionMessages(input);
    for (const message of messages) {
      assert.deepEqual(decodeSessionMessages(encodeSessionMessage(message)), {
        messages: [message],
        problems: [],
      });
      assert.doesNotMatch(describeMessage(message), /\p{Cc}/u);
    }
    // What is forwarded has every floor message, and nothing that must end at the participating function.
    const forwarded = withoutSessionMessages(input);
    assert.deepEqual(decodeSessionMessages(forwarded).messages, []);
    assert.deepEqual(decodeDatagram(forwarded).messages, decodeDatagram(input).messages);
    const whole = Buffer.concat(rtcpPacketsIn(input));
    assert.ok(whole.equals(input.subarray(0, whole.length)));
    return messages.length > 0;
  },
};
