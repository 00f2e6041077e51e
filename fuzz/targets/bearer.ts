import assert from 'node:assert/strict';
import {
  type BearerMessage,
  decodeBearerMessages,
  describeMessage,
  encodeBearerMessage,
  inspectControlDatagram,
  isBearerMessage,
} from '#wire';
import { fromHex, type Target } from '../target.js';
import { asOnePacket } from './floor.js';

const group = { ssrc: 7, groupId: 'sip:g@x' };
const tmgi = '00000162f210';
const media = { audioLine: 1, mediaPort: 40002 };

const MESSAGES: BearerMessage[] = [
  {
    ...group,
    type: 'map',
    tmgi,
    subchannel: { ...media, floorLine: 2, floorPort: 40004, address: '239.10.0.2' },
  },
  { ...group, type: 'map', tmgi: '000001', subchannel: { ...media, floorLine: 0, address: 'ff15::2' } },
  { ...group, type: 'unmap' },
  { ...group, type: 'paging' },
  { type: 'announcement', tmgi, monitoring: true },
  { type: 'announcement', ssrc: 7, tmgi, alternativeTmgis: ['000002', '000003'] },
];

export const target: Target = {
  corpus: [
    ...MESSAGES.map(encodeBearerMessage),
    // The early name, with the group as field 3
    ...fromHex('81cc0005 00000007 4d434350 03077369 703a6740 78000000'),
  ],
  tokens: fromHex(
    '00000000',
    '4d434d43',
    '4d434350',
    '000a1000',
    '001a1210',
    '01030000 09000000',
    '02021b5b',
    'c0ffff00',
  ),
  repair: asOnePacket,

  check(input) {
    const { messages } = decodeBearerMessages(input);
    for (const message of messages) {
      assert.deepEqual(decodeBearerMessages(encodeBearerMessage(message)), {
        messages: [message],
        problems: [],
      });
      assert.doesNotMatch(describeMessage(message), /\p{Cc}/u);
    }
    assert.deepEqual(inspectControlDatagram(input).messages.filter(isBearerMessage), messages);
    return messages.length > 0;
  },
};
