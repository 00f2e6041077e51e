import fc from 'fast-check';
import { decodeDatagram, encodeMessage, MAX_FIELD_LENGTH, uriListLength } from './index.js';
import { hex, packet } from './testing/packets.js';

const TABLE = [
  [
    '8.2.4 Floor Request',
    {
      type: 'request',
      priority: 200,
      userId: 'a@x',
      trackInfo: { queueing: true, participantType: 'unknown', references: [7] },
      indicator: 0x9400,
      functionalAlias: 'é@x',
      location: { type: 3, data: '62f210' },
    },
    packet(
      0,
      '00 02 c8 00', // priority, spare
      '06 03 614078 000000', // "a@x", padding
      '0b 0e 01 07 756e6b6e6f776e 00 00000007', // queueing, "unknown", padding, reference
      '0d 02 9400', // normal, emergency, queueing
      '11 04 c3a94078 0000', // four octets of UTF-8
      '13 04 03 62f210 0000', // PLMN 262-01
    ),
  ],
  [
    '8.2.5 Floor Granted',
    {
      type: 'granted',
      ackRequired: true,
      duration: 30,
      participantSsrc: 0xaabbccdd,
      audioSsrc: 0x11223344,
      priority: 0,
    },
    packet(
      17,
      '01 02 001e', // 30 s
      '0e 06 aabbccdd 0000', // SSRC, spare
      '19 06 11223344 0000', // audio SSRC, spare
      '00 02 00 00', // priority 0, which is not filler
    ),
  ],
  [
    '8.2.5 Floor Granted with a queue',
    {
      type: 'granted',
      participantSsrc: 9,
      queue: [
        { ssrc: 2, userId: 'ab', position: 1, priority: 5 },
        { ssrc: 3, userId: 'cd', position: 2, priority: 0 },
      ],
      indicator: 0x8000,
    },
    packet(
      1,
      '0e 06 00000009 0000', // the granted participant
      '07 02 0002', // two sets follow
      '0e06 00000002 0000  0902 6162  0302 0105',
      '0e06 00000003 0000  0902 6364  0302 0200',
      '0d 02 8000',
    ),
  ],
  [
    '8.2.9 Floor Taken',
    {
      type: 'taken',
      grantedParty: 'ab',
      permissionToRequest: false,
      sequence: 65535,
      location: { type: 0, data: '' },
    },
    packet(2, '04 02 6162', '05 02 0000', '08 02 ffff', '13 01 00 00'),
  ],
  [
    '8.2.9 Floor Taken with several talkers',
    {
      type: 'taken',
      grantedUsers: ['a@x', 'b@x'],
      participantSsrcs: [1, 2],
      audioSsrcs: [3, 4],
      functionalAliases: ['', 'c'],
      locations: [
        { type: 0, data: '' },
        { type: 7, data: '0064' },
      ],
    },
    packet(
      2,
      '0f 09 02 03614078 03624078 00', // count, two entries with lengths, padding
      '10 0a 02 00 00000001 00000002', // count, spare, SSRCs
      '1a 0a 02 00 00000003 00000004',
      '12 04 02 00 0163 0000', // the first talker has no alias
      '14 05 02 00 070064 00', // not provided; altitude
    ),
  ],
  [
    '8.2.6 Floor Deny',
    { type: 'deny', ackRequired: true, rejectCause: { cause: 255, phrase: 'no' } },
    packet(19, '02 04 00ff 6e6f 0000'),
  ],
  ['8.2.7 Floor Release', { type: 'release', ackRequired: true }, packet(20)],
  ['8.2.8 Floor Idle', { type: 'idle', ackRequired: true, sequence: 0 }, packet(21, '08 02 0000')],
  ['8.2.10 Floor Revoke', { type: 'revoke', rejectCause: { cause: 4 } }, packet(6, '02 02 0004')],
  [
    'Floor Revoke Request, where field 25 is a URI even of six octets',
    { type: 'revokeRequest', revokeUserId: 'ab@x.y' },
    packet(7, '19 06 616240782e79'),
  ],
  [
    '8.2.11 Floor Queue Position Request',
    {
      type: 'queuePositionRequest',
      trackInfo: { queueing: false, participantType: 'four', references: [1, 2] },
    },
    packet(8, '0b 0e 00 04 666f7572 00000001 00000002'),
  ],
  [
    '8.2.12 Floor Queue Position Info',
    { type: 'queuePositionInfo', queuedUserId: 'ab', queueInfo: { position: 254, priority: 3 } },
    packet(9, '09 02 6162', '03 02 fe 03'),
  ],
  ['8.2.13 Floor Ack', { type: 'ack', source: 2, ackedType: 4 }, packet(10, '0a 02 0002', '0c 02 04 00')],
  [
    'Unicast Media Flow Control',
    { type: 'mediaFlowControl', ackRequired: true, mediaFlow: true },
    packet(27, '18 02 8000'),
  ],
  [
    'Queued Floor Requests',
    { type: 'queuedFloorRequests', ackRequired: true, purpose: 1, queuedUsers: ['a@x'], cancelResult: 5 },
    packet(30, '15 02 0001', '16 05 01 03614078 00', '17 02 0005'),
  ],
  [
    'Floor Release Multi Talker',
    { type: 'releaseMultiTalker', userId: 'ab', participantSsrc: 5 },
    packet(15, '06 02 6162', '0e 06 00000005 0000'),
  ],
];

describe.each(TABLE)('%s', (_, fields, bytes) => {
  const message = { ssrc: 1, ...fields };
  it('encodes', () => expect(encodeMessage(message).toString('hex')).toBe(bytes.toString('hex')));
  it('decodes', () => expect(decodeDatagram(bytes)).toStrictEqual({ messages: [message], problems: [] }));
});

describe('encodeMessage', () => {
  it('8.1.2 writes the header', () => {
    expect(encodeMessage({ type: 'idle', ssrc: 0xfedcba98, ackRequired: true, sequence: 1 })).toEqual(
      hex('95 cc 0003 fedcba98 4d435054 08020001'),
    );
  });

  it('leaves out a field that the message does not carry', () => {
    expect(encodeMessage({ type: 'release', ssrc: 1, duration: 5 })).toEqual(packet(4));
  });

  it('8.2.3.22 lists a location of unknown type as not provided, so that the next can be read', () => {
    const locations = [
      { type: 99, data: 'abcdef' },
      { type: 5, data: '09' },
    ];
    expect(encodeMessage({ type: 'taken', ssrc: 1, locations })).toEqual(packet(2, '14 04 02 00 0509 0000'));
  });

  it.each([
    [{ type: 'request', priority: 256 }, 'Floor Priority (field 0) must be a whole number from 0 to 255'],
    [{ type: 'granted', duration: 1.5 }, 'Duration'],
    [{ type: 'granted', duration: NaN }, 'Duration'],
    [{ type: 'granted', audioSsrc: -1 }, 'Audio SSRC'],
    [{ type: 'idle', sequence: 65536 }, 'Message Sequence Number'],
    [{ type: 'idle', ssrc: 2 ** 32 }, 'header SSRC'],
    [{ type: 'ack', ackedType: 17 }, 'Message Type'],
    [{ type: 'taken', grantedParty: 'é'.repeat(128) }, "Granted Party's Identity (field 4) takes 256 octets"],
    [{ type: 'taken', grantedParty: 'x'.repeat(70_000) }, "Granted Party's Identity"],
    [{ type: 'taken', participantSsrcs: Array(64).fill(1) }, 'List of SSRCs'],
    [
      { type: 'request', location: { type: 6, data: '00' } },
      'Location (field 19) of type 6 must hold 6 octets',
    ],
    [{ type: 'request', location: { type: 5, data: 'zz' } }, 'Location (field 19) is not hexadecimal'],
    [{ type: 'request', trackInfo: { queueing: true, participantType: '', references: [] } }, 'Track Info'],
    [{ type: 'revoke', ackRequired: true }, 'Floor Revoke cannot ask for an acknowledgement'],
  ])('refuses what does not fit (%#)', (fields, reason) => {
    const encode = () => encodeMessage({ ssrc: 1, ...fields });
    expect(encode).toThrow(RangeError);
    expect(encode).toThrow(reason);
  });

  it('takes a list exactly as long as uriListLength allows', () => {
    const taken = (grantedUsers) => () => encodeMessage({ type: 'taken', ssrc: 1, grantedUsers });
    const full = ['é'.repeat(63), 'x'.repeat(126)];
    expect(uriListLength(full)).toBe(MAX_FIELD_LENGTH);
    expect(taken(full)).not.toThrow();
    expect(taken([...full, ''])).toThrow('List of Granted Users');
  });
});

describe('any messages', () => {
  const upTo = (max) => fc.integer({ min: 0, max });
  const [octet, short, word] = [upTo(0xff), upTo(0xffff), upTo(0xffffffff)];
  const text = fc.string({ unit: 'binary', maxLength: 15 });
  const list = (entry, minLength = 0) => fc.array(entry, { minLength, maxLength: 4 });
  const location = fc.tuple(upTo(7), fc.uint8Array({ minLength: 7, maxLength: 7 })).map(([type, data]) => ({
    type,
    data: Buffer.from(data).toString('hex', 0, [0, 7, 5, 3, 2, 1, 6, 2][type]),
  }));
  const trackInfo = fc.record({ queueing: fc.boolean(), participantType: text, references: list(word, 1) });
  const rejectCause = fc.record({ cause: short, phrase: text.filter(Boolean) }, { requiredKeys: ['cause'] });
  const place = { position: octet, priority: octet };
  const ackRequired = fc.constant(true);
  const indicator = short;
  const talker = { userId: text, participantSsrc: word, audioSsrc: word, indicator };
  const message = fc.oneof(
    ...Object.entries({
      request: { priority: octet, userId: text, indicator, functionalAlias: text, location },
      granted: {
        ...talker,
        ackRequired,
        duration: short,
        priority: octet,
        queue: list(fc.record({ ssrc: word, userId: text, ...place })),
      },
      taken: {
        ...talker,
        ackRequired,
        grantedParty: text,
        permissionToRequest: fc.boolean(),
        sequence: short,
        functionalAlias: text,
        location,
        grantedUsers: list(text),
        participantSsrcs: list(word),
        audioSsrcs: list(word),
        functionalAliases: list(text),
        locations: list(location),
      },
      deny: { ackRequired, rejectCause, userId: text, indicator },
      release: { ackRequired, userId: text, indicator },
      idle: { ackRequired, sequence: short, indicator },
      revoke: { rejectCause, indicator },
      revokeRequest: { revokeUserId: text, priority: octet, participantSsrc: word },
      queuePositionRequest: { userId: text },
      queuePositionInfo: {
        ackRequired,
        queueInfo: fc.record(place),
        userId: text,
        participantSsrc: word,
        queuedUserId: text,
        indicator,
      },
      ack: { source: short, ackedType: upTo(15), location },
      mediaFlowControl: { ackRequired, mediaFlow: fc.boolean(), userId: text },
      queuedFloorRequests: {
        ackRequired,
        purpose: short,
        queuedUsers: list(text),
        cancelResult: short,
        userId: text,
        functionalAlias: text,
      },
      releaseMultiTalker: talker,
    }).map(([type, fields]) =>
      fc.record(
        { type: fc.constant(type), ssrc: word, trackInfo, ...fields },
        { requiredKeys: ['type', 'ssrc'] },
      ),
    ),
  );

  it('survive encoding and decoding, back to back in one datagram', () => {
    fc.assert(
      fc.property(list(message, 1), (messages) => {
        const datagram = Buffer.concat(messages.map((each) => encodeMessage(each)));
        expect(decodeDatagram(datagram)).toEqual({ messages, problems: [] });
      }),
      { seed: 1, numRuns: 1000 },
    );
  });

  it('are dropped with a reason when cut short', () => {
    fc.assert(
      fc.property(message, fc.nat(), (each, cut) => {
        const bytes = encodeMessage(each);
        const result = decodeDatagram(bytes.subarray(0, 1 + (cut % (bytes.length - 1))));
        expect(result).toEqual({ messages: [], problems: [expect.stringContaining('short')] });
      }),
      { seed: 2, numRuns: 300 },
    );
  });
});
