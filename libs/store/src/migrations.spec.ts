import { decodeCall, decodeParticipants, encodeCall } from './call-format.js';

const WB = { payloadType: 97, encoding: 'AMR-WB', clockRate: 16_000, channels: 1, fmtp: 'octet-align=1' };

const opened = (audio, participants = 3) =>
  decodeCall('call', ['1', '{}', JSON.stringify({ floor: { participants }, audio })]);

function stored(call) {
  const fields = encodeCall(call, [null, null, null]);
  const [format, rules, state] = ['format', 'rules', 'state'].map((name) => fields[fields.indexOf(name) + 1]);
  expect(decodeCall('call', [format, rules, state])).toEqual(call);
  return { format, audio: JSON.parse(state).audio };
}

describe('a call of format 1', () => {
  it.each([
    ['RTP/AVP', false],
    ['RTP/SAVPF', true],
  ])('counts its live participants under its one format, on %s', (protocol, encrypted) => {
    expect(opened({ format: WB, protocol }).formats).toEqual([
      { id: 0, format: { ...WB, encrypted }, members: 3 },
    ]);
  });

  it('has no format if it never had one, or if everybody has left', () => {
    expect([opened(undefined, 0).formats, opened({ format: WB, protocol: 'RTP/AVP' }, 0).formats]).toEqual([
      [],
      [],
    ]);
  });

  it('stays in format 1, which the earlier release can serve', () => {
    const audio = { format: WB, protocol: 'RTP/SAVP' };
    expect(stored(opened(audio))).toMatchObject({ format: '1', audio });
    expect(stored(opened(audio, 0))).toEqual({ format: '1', audio: undefined });
  });

  it.each([
    { pinnedFormat: 'PCMA' },
    { keyManagement: { from: 'alice', lines: {} } },
    { formats: [{ id: 1, format: { ...WB, encrypted: false }, members: 3 }] },
  ])('becomes format 2 with %j', (change) => {
    expect(stored({ ...opened({ format: WB, protocol: 'RTP/AVP' }), ...change }).format).toBe('2');
  });
});

it('a participant from the earlier release is an early client if it has the minimal profile', () => {
  const records = ['minimal', 'release-18'].map((profile) => JSON.stringify({ member: {}, profile }));
  expect(decodeParticipants(records).map(({ member }) => member.earlyClient)).toEqual([true, undefined]);
});
