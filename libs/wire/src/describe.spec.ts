import { denyCauseText, describeMessage, messageName, quote, revokeCauseText } from './index.js';

it('names messages and causes, and takes an unknown cause for 255', () => {
  expect(messageName('granted')).toBe('Floor Granted');
  expect([7, 8, 99, 255].map(denyCauseText)).toEqual([
    'queue full',
    'group regrouped',
    'other reason',
    'other reason',
  ]);
  expect([2, 5].map(revokeCauseText)).toEqual(['media burst too long', 'other reason']);
});

it.each([
  [
    { type: 'granted', ackRequired: true, duration: 30, audioSsrc: 255, indicator: 0x8881 },
    'Floor Granted (ack required) duration=30 s audio-ssrc=0x000000ff indicator=normal+imminent-peril+multi-talker+0x0001',
  ],
  [
    { type: 'deny', rejectCause: { cause: 3, phrase: 'alone' } },
    'Floor Deny cause=3 (only one participant) "alone"',
  ],
  [{ type: 'revoke', rejectCause: { cause: 3 } }, 'Floor Revoke cause=3 (no permission to send media)'],
  [
    { type: 'queuePositionInfo', queueInfo: { position: 254, priority: 0 } },
    'Floor Queue Position Info queue=not queued, priority 0',
  ],
  [{ type: 'ack', source: 0, ackedType: 2 }, 'Floor Ack source=participant of=Floor Taken'],
  [{ type: 'taken', grantedUsers: ['a', 'b'] }, 'Floor Taken talkers=["a"; "b"]'],
])('describes %j', (message, line) => {
  expect(describeMessage({ ssrc: 1, ...message })).toBe(line);
});

it.each([
  [1, '62f210f0000101', 'ECGI 262-01 cell 257'],
  [2, '1300140102', 'tracking area 310-410 code 258'],
  [6, 'c00000c00000', 'coordinates -45.0000, -90.0000'],
  [7, '8064', 'altitude -100 m'],
  [99, 'ab', 'type 99 ab'],
])('8.2.3.21 describes a location of type %i', (type, data, text) => {
  expect(describeMessage({ type: 'request', ssrc: 1, location: { type, data } })).toBe(
    `Floor Request location=${text}`,
  );
});

it('escapes whatever could move a cursor, break a line or reverse text', () => {
  const userId = 'é\n\x1b[2J\x7f\x9b\u2028\u202e\u{e0041}';
  expect(describeMessage({ type: 'release', ssrc: 1, userId })).toBe(
    String.raw`Floor Release user="é\n\u001b[2J\u007f\u009b\u2028\u202e\udb40\udc41"`,
  );
  expect(JSON.parse(quote({ userId }))).toEqual({ userId });
});

it.each([
  [
    {
      type: 'connect',
      ackRequired: true,
      sessionIdentity: { type: 4, uri: 's' },
      mediaStreams: { audio: 1, control: 0 },
      warningText: '\x1b',
      answerState: 'unconfirmed',
      pckMessage: 'aabb',
    },
    String.raw`Connect (ack required) session="s" (chat) streams=audio m-line 1, no floor control warning="\u001b" answer=unconfirmed pck=2 octets`,
  ],
  [
    { type: 'disconnect', sessionIdentity: { type: 9, uri: 's' }, reasonCause: 1 },
    'Disconnect session="s" (type 9) cause=1 (MIKEY authentication failed)',
  ],
  [{ type: 'acknowledge', reasonCode: 1 }, 'Acknowledge reason=1 (busy)'],
  [{ type: 'paging', groupId: 'g' }, 'Application Paging group="g"'],
  [
    { type: 'announcement', tmgi: '000001', alternativeTmgis: ['000002'], monitoring: false },
    'Bearer Announcement tmgi=000001 alternatives=[000002] monitoring=inactive',
  ],
])('describes a message of another protocol: $type', (message, text) => {
  expect(describeMessage({ ssrc: 1, ...message })).toBe(text);
});
