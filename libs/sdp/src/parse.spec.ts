import { audioOf, floorOf, parseSdp, SdpError } from './index.js';
import { AMR_WB, sdp } from './testing/bodies.js';

const CLEAN = sdp(
  'v=0',
  'o=alice 1 1 IN IP4 127.0.0.1',
  's=-',
  'c=IN IP4 127.0.0.1',
  't=0 0',
  'm=audio 4000 RTP/AVP 97 8 101',
  'a=rtpmap:97 AMR-WB/16000/1',
  'a=fmtp:97 mode-set=0,1;octet-align=1',
  'a=rtpmap:101 telephone-event/8000',
  'a=rtcp:4005 IN IP4 127.0.0.3',
  'a=ssrc:77 cname:alice',
  'a=ptime:20',
  'a=maxptime:240',
  'a=recvonly',
  'm=video 5000 RTP/AVP 100',
  'm=application 4002 udp MCPTT',
  'c=IN IP6 ::1',
  'a=fmtp:MCPTT mc_queueing;mc_priority=5;mc_granted;mc_implicit_request;mc_floor_ssrc=4294967295',
);

const EXPECTED = {
  media: [
    {
      kind: 'audio',
      protocol: 'RTP/AVP',
      rtp: { address: '127.0.0.1', port: 4000 },
      rtcp: { address: '127.0.0.3', port: 4005 },
      rtcpMux: false,
      direction: 'recvonly',
      formats: [
        { ...AMR_WB, fmtp: 'mode-set=0,1;octet-align=1' },
        { payloadType: 8, encoding: 'PCMA', clockRate: 8000, channels: 1 },
        { payloadType: 101, encoding: 'telephone-event', clockRate: 8000, channels: 1 },
      ],
      ssrc: 77,
      ptime: 20,
      maxptime: 240,
    },
    { kind: 'declined', media: 'video', protocol: 'RTP/AVP', formats: '100' },
    {
      kind: 'floor',
      endpoint: { address: '::1', port: 4002 },
      parameters: {
        queueing: true,
        priority: 5,
        granted: true,
        implicitRequest: true,
        floorSsrc: 4294967295,
      },
    },
  ],
};

const C = 'c=IN IP4 127.0.0.1';
const AUDIO = 'm=audio 4000 RTP/AVP 0';
const FLOOR = 'm=application 4002 udp MCPTT';
const audioIn = (...lines) => audioOf(parseSdp(sdp(...lines)));

describe('parseSdp', () => {
  it.each([
    ['as it should be', CLEAN],
    ['with LF', CLEAN.replaceAll('\r', '')],
    ['with CR', CLEAN.replaceAll('\n', '')],
    ['without a last line end', CLEAN.trimEnd()],
    ['with a closing NUL', `${CLEAN.trimEnd()}\0`],
    [
      'with a byte-order mark, and without v=, o=, s= and t=',
      `\uFEFF${CLEAN.replace(/^[vost]=.*\r\n/gm, '')}`,
    ],
    ['with stray spaces and blank lines', CLEAN.replaceAll('\r\n', ' \t\r\n\r\n  ')],
    ['with wide and no-break spaces', CLEAN.replaceAll(' ', ' \u00a0\t')],
    ['with spaces around signs', CLEAN.replace(/[=;]|(?<=[a-z]):/g, ' $& ')],
    ['in lower case', CLEAN.toLowerCase()],
    ['in upper case', CLEAN.toUpperCase()],
    ['with colons between parameters', CLEAN.replaceAll(';', ':')],
    ['with a closing semicolon', CLEAN.replace(/^a=fmtp.*/gm, '$&;')],
    ['with mc_queing', CLEAN.replace('mc_queueing', 'mc_queing')],
    ['with unknown parameters', CLEAN.replace('mc_granted', 'mc_new=1;__proto__;mc_granted')],
    [
      'with unknown attributes',
      CLEAN.replaceAll('\r\n', '\r\na=floorid:0 mstrm:1\r\na=rtcp-mux-not\r\na=inactive-not\r\n'),
    ],
    ['with parameters on two lines', CLEAN.replace(';mc_granted', '\r\na=fmtp:MCPTT mc_granted')],
  ])('reads an offer %s', (_, text) => {
    expect(parseSdp(text)).toStrictEqual(EXPECTED);
  });

  it.each([
    ['IN IP6 0:0:0:0:0:0:0:1', '::1'],
    ['IN IP6 [::1]', '::1'],
    ['IN IP6 ::FFFF:127.0.0.1', '127.0.0.1'],
    ['IN IP4 127.0.0.1/127', '127.0.0.1'],
  ])('gives c=%s as %s', (connection, address) => {
    expect(audioIn(AUDIO, `c=${connection}`).rtp.address).toBe(address);
  });

  it.each([
    [[], 4001, false],
    [['a=rtcp:5001'], 5001, false],
    [['a=rtcp-mux'], 4000, true],
    [['a=rtcp-mux', 'a=rtcp:4001'], 4001, true],
  ])('finds the RTCP port with %j', (lines, port, rtcpMux) => {
    expect(audioIn(C, AUDIO, ...lines)).toMatchObject({ rtcp: { address: '127.0.0.1', port }, rtcpMux });
  });

  it.each([
    [[C, AUDIO], 'sendrecv'],
    [[C, 'a=sendonly', AUDIO], 'sendonly'],
    [[C, 'a=sendonly', AUDIO, 'a=inactive'], 'inactive'],
    [['c=IN IP4 0.0.0.0', AUDIO], 'sendonly'],
    [['c=IN IP6 ::', AUDIO, 'a=recvonly'], 'inactive'],
  ])('finds the direction of %j', (lines, direction) => {
    expect(audioIn(...lines).direction).toBe(direction);
  });

  it('completes a short rtpmap, and passes over formats that it cannot name', () => {
    const { formats } = audioIn(
      C,
      'm=audio 4000 RTP/AVP 96 97 97 98 99 200 x',
      'a=rtpmap:97 AMR-WB',
      'a=rtpmap:98 new',
      'a=rtpmap:99 New/48000/2',
    );
    expect(formats).toEqual([AMR_WB, { payloadType: 99, encoding: 'New', clockRate: 48_000, channels: 2 }]);
  });

  it('takes the first usable audio line and floor channel, and asks nothing of the others', () => {
    const { media } = parseSdp(
      sdp(
        C,
        'm=audio 0 RTP/AVP 0',
        'm=audio 9 UDP/TLS/RTP/SAVPF 0',
        'm=application 0 udp MCPTT',
        'm=application 9 udp MCVideo',
        FLOOR,
        AUDIO,
        AUDIO,
        'c=IN IP4 host.invalid',
        FLOOR,
      ),
    );
    expect(media.map(({ kind }) => kind).join(' ')).toBe(
      'declined declined declined declined floor audio declined declined',
    );
  });

  it('reads the other floor parameters, none, and no channel', () => {
    const floor = (...lines) => floorOf(parseSdp(sdp(C, AUDIO, ...lines)));
    expect(
      floor(FLOOR, 'a=fmtp:MCPTT mc_priority=0;mc_ssrc=0;mc_no_floor_ctrl;mc_granted=0').parameters,
    ).toEqual({ priority: 0, audioSsrc: 0, noFloorControl: true });
    expect(floor(FLOOR).parameters).toEqual({});
    expect(floor()).toBeUndefined();
  });

  it.each([
    [[], 'm=audio is missing'],
    [[C, FLOOR], 'm=audio is missing'],
    [[AUDIO], 'no c= line'],
    [[AUDIO, C, FLOOR], 'no c= line, so m=application'],
    [['c=IN IP4 host.invalid', AUDIO], '"host.invalid" is not an IP address'],
    [['c=IN IP4 0177.0.0.1', AUDIO], 'not an IP address'],
    [['c=IN IP4 127.1', AUDIO], 'not an IP address'],
    [['c=IN IP6 ::1%lo', AUDIO], 'not an IP address'],
    [[C, AUDIO, 'c=127.0.0.2'], 'must read c=IN IP4'],
    [[C, AUDIO, 'a=rtcp:4001 IN IP4 host.invalid'], 'not an IP address'],
    [[C, 'm=audio 0 RTP/AVP 0'], 'its port is 0'],
    [[C, 'm=audio 9 TCP/RTP/AVP 0'], '"TCP/RTP/AVP" is not supported'],
    [[C, 'm=audio 9 RTP/AVP 96'], 'no a=rtpmap line'],
    [[C, 'm=audio 65536 RTP/AVP 0'], 'from 0 to 65535, not "65536"'],
    [[C, 'm=audio -1 RTP/AVP 0'], 'not "-1"'],
    [[C, 'm=audio 65535 RTP/AVP 0'], 'RTCP port'],
    [[C, AUDIO, 'a=rtcp:x'], 'RTCP port'],
    [[C, AUDIO, 'm=video'], 'needs a media type, a port and a protocol'],
    [[C, AUDIO, FLOOR, 'a=fmtp:MCPTT mc_priority=256'], 'mc_priority must be a number from 0 to 255'],
    [[C, AUDIO, FLOOR, 'a=fmtp:MCPTT mc_floor_ssrc'], 'mc_floor_ssrc must be a number'],
  ])('refuses %j', (lines, reason) => {
    expect(() => parseSdp(sdp(...lines))).toThrow(SdpError);
    expect(() => parseSdp(sdp(...lines))).toThrow(reason);
  });

  it('says so when UTF-16 was taken for UTF-8', () => {
    expect(() => parseSdp(Buffer.from(CLEAN, 'utf16le').toString())).toThrow('must be in UTF-8');
  });

  it('keeps an error short and printable', () => {
    expect(() => parseSdp(sdp(`c=IN IP4 \u202e${'x'.repeat(9000)}`, AUDIO))).toThrow(
      /^"\\u202ex{119}\.\.\." is not/,
    );
  });
});
