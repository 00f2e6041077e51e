import { audioSsrcOf, audioSsrcsOf, decodeDatagram, encodeMessage } from './index.js';
import { packet } from './testing/packets.js';

const PROFILES = ['audio-ssrc-fields', 'release-18', 'minimal'];
const received = (message, profile) => decodeDatagram(encodeMessage(message, profile)).messages[0];

const granted = { type: 'granted', ssrc: 1, participantSsrc: 0xa, audioSsrc: 0xb };
const severalTaken = {
  type: 'taken',
  ssrc: 1,
  grantedParty: 'cd',
  grantedUsers: ['ab', 'cd'],
  participantSsrcs: [1, 2],
  audioSsrcs: [3, 4],
  locations: [
    { type: 0, data: '' },
    { type: 0, data: '' },
  ],
};

describe('the release-18 profile', () => {
  it('8.2.3.16 puts the audio SSRC in field 14 and sends no field 25', () => {
    expect(encodeMessage(granted, 'release-18')).toEqual(packet(1, '0e06 0000000b 0000'));
  });

  it('8.2.3.18 puts the audio SSRCs in field 16 and sends no field 26', () => {
    expect(encodeMessage(severalTaken, 'release-18')).toEqual(
      packet(
        2,
        '04026364',
        '0f07 02 026162 026364 000000',
        '100a 0200 00000003 00000004',
        '1403 02 00 00 000000',
      ),
    );
  });

  it('keeps field 25 of Floor Revoke Request', () => {
    expect(encodeMessage({ type: 'revokeRequest', ssrc: 1, revokeUserId: 'ab' }, 'release-18')).toEqual(
      packet(7, '19026162'),
    );
  });
});

describe('the minimal profile', () => {
  it('names only the newest of several talkers, with field 5 before field 14', () => {
    expect(encodeMessage(severalTaken, 'minimal')).toEqual(
      packet(2, '04026364', '05020001', '0e06 00000004 0000'),
    );
  });

  it('keeps a withheld permission and identity, and sends no alias or location', () => {
    const taken = {
      ...granted,
      type: 'taken',
      permissionToRequest: false,
      functionalAlias: 'ab',
      location: { type: 0, data: '' },
    };
    expect(encodeMessage(taken, 'minimal')).toEqual(packet(2, '05020000', '0e06 0000000b 0000'));
  });

  it('sends no Floor Indicator in Floor Deny and Floor Revoke, but does in Floor Idle', () => {
    const fields = { ssrc: 1, rejectCause: { cause: 8 }, indicator: 0x8000 };
    const deny = { type: 'deny', ...fields, rejectCause: { cause: 8, phrase: 'No' } };
    expect(encodeMessage(deny, 'minimal')).toEqual(packet(3, '02040008 4e6f0000'));
    expect(encodeMessage({ type: 'revoke', ...fields }, 'minimal')).toEqual(packet(6, '02020008'));
    expect(encodeMessage({ type: 'idle', ...fields }, 'minimal')).toEqual(packet(5, '0d028000'));
  });

  it.each([1, 2, 3, 4, 5, 6, 7, 8, 255])(
    'gives deny cause %i a phrase that starts with a capital',
    (cause) => {
      const { rejectCause } = received({ type: 'deny', ssrc: 1, rejectCause: { cause } }, 'minimal');
      expect(rejectCause).toEqual({ cause, phrase: expect.stringMatching(/^[A-Z][a-z]/) });
    },
  );
});

describe.each(PROFILES)('under %s', (profile) => {
  it.each(['granted', 'taken', 'releaseMultiTalker'])(
    'a receiver finds the audio SSRC of a relayed %s',
    (type) => {
      const message = received(received({ ...granted, type }), profile);
      expect(audioSsrcOf(message)).toBe(0xb);
      expect(audioSsrcsOf(message)).toEqual([0xb]);
    },
  );

  it('a receiver finds the newest of several talkers', () => {
    const message = received(Object.freeze(severalTaken), profile);
    expect(audioSsrcOf(message)).toBe(4);
    expect(audioSsrcsOf(message)).toEqual(profile === 'minimal' ? [4] : [3, 4]);
  });

  it('a message without an audio SSRC keeps field 14', () => {
    expect(received({ type: 'granted', ssrc: 1, participantSsrc: 0 }, profile).participantSsrc).toBe(0);
  });
});

it('finds no audio SSRC where no talker is named', () => {
  expect(audioSsrcOf({ type: 'idle', ssrc: 1 })).toBeUndefined();
  expect(audioSsrcsOf({ type: 'idle', ssrc: 1 })).toEqual([]);
});
