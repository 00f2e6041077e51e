import { decodeCall, decodeParticipants } from './call-format.js';

const WB = { payloadType: 97, encoding: 'AMR-WB', clockRate: 16_000, channels: 1 };

function opened(audio, participants = 3) {
  const call = decodeCall('call', ['1', '{}', JSON.stringify({ floor: { participants }, audio })]);
  expect(call).not.toHaveProperty('audio');
  return call.formats;
}

describe('a call of format 1', () => {
  it.each([
    [WB, 'RTP/AVP', 'bandwidth-efficient'],
    [{ ...WB, fmtp: 'mode-set=0,1,2;octet-align=1' }, 'RTP/AVPF', 'octet-aligned'],
    [{ ...WB, fmtp: 'crc=1' }, 'RTP/AVP', undefined],
    [WB, 'RTP/SAVP', undefined],
  ])('counts its live participants under %j on %s', (format, protocol, framing) => {
    const encrypted = protocol === 'RTP/SAVP';
    expect(opened({ format, protocol })).toEqual([
      { id: 0, format: { ...format, encrypted }, framing, members: 3 },
    ]);
  });

  it('has no format if it never had one, or if everybody has left', () => {
    expect([opened(undefined, 0), opened({ format: WB, protocol: 'RTP/AVP' }, 0)]).toEqual([[], []]);
  });
});

it('a participant of format 1 is an early client if it has the minimal profile', () => {
  const stored = ['minimal', 'release-18'].map((profile) => JSON.stringify({ member: {}, profile }));
  expect(decodeParticipants(stored).map(({ member }) => member.earlyClient)).toEqual([true, undefined]);
});
