import fc from 'fast-check';
import { audioOf, createAnswer, createOffer, floorOf, parseSdp, SdpError, writeSdp } from './index.js';
import { AMR_WB, ORIGIN, sdp } from './testing/bodies.js';

const local = {
  address: '127.0.0.2',
  rtpPort: 6000,
  floorPort: 6002,
  formats: [AMR_WB],
  formats: [AMR_WB],
  parameters: {},
};
const offerWith = (...lines) =>
  parseSdp(
    sdp(
      'c=IN IP4 127.0.0.1',
      'm=application 4002 UDP mcptt',
      'm=video 5000 RTP/AVP 100 101',
      'm=audio 4000 RTP/SAVP 0 97',
      'a=rtpmap:97 AMR-WB/16000',
      ...lines,
    ),
  );
const kinds = ({ media }) => media.map(({ kind }) => kind);

describe('createAnswer (RFC 3264, 6)', () => {
  it("has the offer's lines in their order, and declines what it does not use", () => {
    const parameters = {
      queueing: true,
      priority: 0,
      granted: true,
      implicitRequest: true,
      audioSsrc: 7,
      floorSsrc: 8,
    };
    const answer = createAnswer(offerWith('a=ptime:20'), {
      ...local,
      formats: [{ ...AMR_WB, fmtp: 'octet-align=1' }],
      parameters,
    });
    expect(writeSdp(answer, ORIGIN)).toBe(
      sdp(
        'v=0',
        'o=- 42 2 IN IP4 127.0.0.2',
        's=-',
        'c=IN IP4 127.0.0.2',
        't=0 0',
        'm=application 6002 udp MCPTT',
        'a=fmtp:MCPTT mc_queueing;mc_priority=0;mc_granted;mc_implicit_request;mc_ssrc=7;mc_floor_ssrc=8',
        'm=video 0 RTP/AVP 100 101',
        'm=audio 6000 RTP/SAVP 97',
        'i=speech',
        'a=rtpmap:97 AMR-WB/16000',
        'a=fmtp:97 octet-align=1',
        'a=rtcp:6001',
        'a=ptime:20',
        'a=sendrecv',
      ),
    );
  });

  it.each([
    ['sendonly', 'recvonly'],
    ['recvonly', 'sendonly'],
    ['inactive', 'inactive'],
  ])('answers %s with %s', (offered, answered) => {
    expect(audioOf(createAnswer(offerWith(`a=${offered}`), local)).direction).toBe(answered);
  });

  it('accepts rtcp-mux', () => {
    const text = writeSdp(createAnswer(offerWith('a=rtcp-mux'), local), ORIGIN);
    expect(text).not.toContain('a=rtcp:');
    expect(audioOf(parseSdp(text))).toMatchObject({ rtcpMux: true, rtcp: { port: 6000 } });
  });

  it('adds no floor channel, and can decline one', () => {
    expect(kinds(createAnswer(parseSdp(sdp('c=IN IP4 127.0.0.1', 'm=audio 4000 RTP/AVP 0')), local))).toEqual(
      ['audio'],
    );
    expect(writeSdp(createAnswer(offerWith(), { ...local, floorPort: undefined }), ORIGIN)).toContain(
      'm=application 0 udp MCPTT',
    );
  });
});

describe('createOffer (RFC 3264, 5 and 8)', () => {
  it('offers audio, then the floor channel', () => {
    expect(writeSdp(createOffer({ ...local, address: '0::1' }), ORIGIN)).toBe(
      sdp(
        'v=0',
        'o=- 42 2 IN IP6 ::1',
        's=-',
        'c=IN IP6 ::1',
        't=0 0',
        'm=audio 6000 RTP/AVP 97',
        'i=speech',
        'a=rtpmap:97 AMR-WB/16000',
        'a=rtcp:6001',
        'a=sendrecv',
        'm=application 6002 udp MCPTT',
      ),
    );
  });

  it('keeps the lines, protocol and rtcp-mux of the previous description, but not its hold', () => {
    const offer = createOffer(local, offerWith('a=rtcp-mux', 'a=inactive'));
    expect(kinds(offer)).toEqual(['floor', 'declined', 'audio']);
    expect(audioOf(offer)).toMatchObject({ protocol: 'RTP/SAVP', rtcpMux: true, direction: 'sendrecv' });
    expect(floorOf(offer).endpoint).toEqual({ address: '127.0.0.2', port: 6002 });
  });

  it('offers a declined floor channel again in its old place', () => {
    const previous = createAnswer(offerWith(), { ...local, floorPort: undefined });
    expect(kinds(createOffer(local, previous))).toEqual(['floor', 'declined', 'audio']);
  });
});

describe('writeSdp', () => {
  it.each([
    { address: '127.0.0.1\r\na=x' },
    { protocol: 'RTP/AVP 0\na=x' },
    { formats: [{ ...AMR_WB, encoding: 'x\ra=x' }] },
    { formats: [{ ...AMR_WB, fmtp: 'x\u2028a=x' }] },
    { parameters: { priority: '1\r\na=x' } },
    { rtpPort: 65_535 },
  ])('refuses %j', (change) => {
    expect(() => writeSdp(createOffer({ ...local, ...change }), ORIGIN)).toThrow(SdpError);
  });

  it('writes what parseSdp reads back', () => {
    const endpoint = fc.record({
      address: fc.constantFrom('127.0.0.1', '127.0.0.2', '::1'),
      port: fc.integer({ min: 1, max: 65_535 }),
    });
    const [yes, ssrc] = [fc.constant(true), fc.nat(0xffffffff)];
    const format = fc.record({
      payloadType: fc.nat(127),
      encoding: fc.constantFrom('AMR', 'opus', 'X-1.2'),
      clockRate: fc.constantFrom(8000, 48_000),
      channels: fc.constantFrom(1, 2),
      fmtp: fc.constantFrom('a=%s;b=Q', '0-15'),
    });
    const audio = fc.record({
      kind: fc.constant('audio'),
      protocol: fc.constantFrom('RTP/AVP', 'RTP/SAVPF'),
      rtp: endpoint,
      rtcp: endpoint,
      rtcpMux: fc.boolean(),
      direction: fc.constantFrom('sendrecv', 'sendonly', 'recvonly', 'inactive'),
      formats: fc.uniqueArray(format, { minLength: 1, selector: (each) => each.payloadType }),
      ssrc,
    });
    const parameters = fc.record(
      {
        queueing: yes,
        priority: fc.nat(255),
        implicitRequest: yes,
        granted: yes,
        audioSsrc: ssrc,
        floorSsrc: ssrc,
        noFloorControl: yes,
      },
      { requiredKeys: [] },
    );
    fc.assert(
      fc.property(
        fc.tuple(audio, fc.record({ kind: fc.constant('floor'), endpoint, parameters })),
        (media) => {
          expect(parseSdp(writeSdp({ media }, ORIGIN))).toEqual({ media });
        },
      ),
      { seed: 1, numRuns: 200 },
    );
  });
});
