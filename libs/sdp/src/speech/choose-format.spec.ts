import {
  audioOf,
  chooseFromAnswer,
  chooseFromOffer,
  createOffer,
  formatLike,
  formatName,
  formatsToOffer,
  parseChoices,
  readPinnedFormat,
  SdpError,
  sharedFormat,
} from '../index.js';
import { AMR_WB, sdp } from '../testing/bodies.js';

const WB = 'AMR-WB/16000';
const EVS = 'EVS/16000';

/** An audio line. A format is "CODEC parameters", numbered from 96; anything with `=` second is a line of its own. */
function line(items, protocol = 'RTP/AVP') {
  const formats = items.filter((item) => item[1] !== '=');
  return [
    `m=audio 4000 ${protocol} ${formats.map((_, at) => 96 + at).join(' ')}`,
    ...items.filter((item) => item[1] === '='),
    ...formats.flatMap((format, at) => {
      const [codec, fmtp] = format.split(' ');
      return [`a=rtpmap:${96 + at} ${codec}`, ...(fmtp ? [`a=fmtp:${96 + at} ${fmtp}`] : [])];
    }),
  ];
}
const clear = (...items) => line(items);
const secure = (...items) => line(items, 'RTP/SAVP');
const choicesOf = (lines) => parseChoices(sdp('c=IN IP4 127.0.0.1', ...lines));

/** The formats that members get when they join in turn. */
function joined(offers, pin?) {
  const pinned = pin && readPinnedFormat(pin);
  const formats = [];
  for (const offer of offers)
    formats.push(chooseFromOffer(choicesOf(offer), { pinned, shared: sharedFormat(formats) }).format);
  return formats;
}
const inWords = (format) => [formatName(format), format.fmtp].filter(Boolean).join(' ');
const last = (...offers) => inWords(joined(offers).at(-1));

describe('the first member', () => {
  it.each([
    [[EVS, WB, 'AMR/8000'], WB],
    [['PCMA/8000', WB], WB],
    [['telephone-event/8000', 'CN/8000', 'PCMU/8000', 'PCMA/8000'], 'PCMU/8000'],
    [[`${WB} crc=1`, `${WB} octet-align=1`, WB], `${WB} octet-align=1`],
    [[`${WB} mode-set=8`, WB], WB],
    [[`${WB}/2`, WB], WB],
    [[`${WB} octet-align=0;x-vendor=1;max-red=0`], `${WB} octet-align=0;max-red=0`],
  ])('that offers %j gets %s', (formats, expected) => {
    expect(last(clear(...formats))).toBe(expected);
  });

  it('gets the bandwidth-efficient framing under SRTP, if it offers that at all', () => {
    expect(last(secure(`${WB} octet-align=1`, WB))).toBe(WB);
    expect(last(secure(`${WB} octet-align=1`))).toBe(`${WB} octet-align=1`);
  });

  it('keeps the line that it uses in a later offer', () => {
    const [before] = joined([clear(WB)]);
    expect(chooseFromOffer(choicesOf([...secure(WB), ...clear(WB)]), {}, before).format.encrypted).toBe(
      false,
    );
  });

  it('keeps its codec in a later offer', () => {
    const [before] = joined([clear('PCMU/8000')]);
    expect(inWords(chooseFromOffer(choicesOf(clear(WB, 'PCMU/8000')), {}, before).format)).toBe('PCMU/8000');
  });

  it.each([
    [['telephone-event/8000', 'CN/8000'], 'No speech codec'],
    [[`${WB} mode-set=9`], '"mode-set"'],
    [[`${EVS} br=13`], '"br"'],
    [[`${EVS} br-send=13.2;br-recv=24.4`], '"br"'],
  ])('that offers only %j is refused', (formats, cause) => {
    expect(() => last(clear(...formats))).toThrow(cause);
  });
});

describe('a joiner', () => {
  it.each([
    // RFC 4867, 8.3.1
    [`${WB} octet-align=1`, WB, WB],
    [WB, `${WB} octet-align=1`, `${WB} octet-align=1`],
    [`${WB} mode-set=0,1,2`, WB, `${WB} mode-set=0,1,2`],
    [WB, `${WB} mode-set=0,1,2`, `${WB} mode-set=0,1,2`],
    [`${WB} mode-set=0,1,2`, `${WB} mode-set=8,2,1`, `${WB} mode-set=1,2`],
    [`${WB} crc=1`, `${WB} octet-align=1;CRC=1`, `${WB} octet-align=1;crc=1`],
    [`${WB} max-red=0;mode-change-neighbor=1`, `${WB} max-red=220`, `${WB} max-red=0;mode-change-neighbor=1`],
    [`${WB} mode-change-period=2`, WB, WB],
    [
      `${WB} mode-change-period=2`,
      `${WB} mode-change-capability=2`,
      `${WB} mode-change-capability=2;mode-change-period=2`,
    ],
    ['AMR/8000 mode-set=7', 'AMR/8000 octet-align=1', 'AMR/8000 octet-align=1;mode-set=7'],
    // TS 26.445, A.3.3
    [`${EVS} br=13.2;bw=wb`, `${EVS} br=5.9-24.4;bw=nb-swb`, `${EVS} br=13.2;bw=wb`],
    [`${EVS} br=9.6-13.2;dtx=0;hf-only=1`, EVS, `${EVS} br=9.6-13.2;dtx=0;hf-only=1`],
    [`${EVS} br=13.2`, `${EVS} br-send=9.6-24.4`, `${EVS} br-send=13.2;br=13.2;br-recv=13.2`],
    // RFC 7587, 7
    ['opus/48000/2 stereo=1', 'opus/48000/2 maxplaybackrate=8000', 'opus/48000/2 maxplaybackrate=8000'],
    [
      'opus/48000/2 maxaveragebitrate=20000',
      'opus/48000/2 stereo=1',
      'opus/48000/2 stereo=0;maxaveragebitrate=20000',
    ],
    // RFC 3952, 5
    ['iLBC/8000', 'iLBC/8000 mode=20', 'iLBC/8000 mode=30'],
    ['iLBC/8000 mode=20', 'iLBC/8000 mode=20', 'iLBC/8000 mode=20'],
    ['G7221/16000 bitrate=24000', 'G7221/16000 bitrate=24000', 'G7221/16000 bitrate=24000'],
    ['G729/8000 annexb=no', 'G729/8000', 'G729/8000 annexb=no'],
    ['PCMU/8000', 'pcmu/8000 vad=no', 'PCMU/8000'],
    ['X/8000 a=1;b=2', 'x/8000 B=2;a=1', 'x/8000 b=2;a=1'],
  ])('after %s that offers %s is answered %s', (first, offered, answered) => {
    expect(last(clear(first), clear(offered))).toBe(answered);
  });

  it.each([
    [`${WB} mode-set=0,1`, `${WB} mode-set=2,8`, '"mode-set"'],
    [`${WB} octet-align=1`, `${WB} crc=1`, '"crc"'],
    [`${WB} robust-sorting=1`, `${WB} octet-align=1`, '"robust-sorting"'],
    [`${WB} octet-align=1`, `${WB} interleaving=4`, '"interleaving"'],
    [WB, `${WB}/2`, 'no transcoding'],
    [WB, 'AMR/8000', 'no transcoding'],
    [`${EVS} br=13.2;bw=wb`, `${EVS} br=24.4;bw=swb`, '"br"'],
    [`${EVS} bw=wb`, `${EVS} bw=swb`, '"bw"'],
    // The first may send what these cannot take.
    [`${EVS} br=5.9-24.4`, `${EVS} br=13.2`, '"br"'],
    [EVS, `${EVS} bw-recv=nb-wb`, '"bw"'],
    [EVS, `${EVS} hf-only=1`, '"hf-only"'],
    [EVS, `${EVS} dtx-recv=0`, '"dtx"'],
    [EVS, `${EVS} evs-mode-switch=1`, '"evs-mode-switch"'],
    ['iLBC/8000 mode=20', 'iLBC/8000', '"mode"'],
    ['G7221/16000 bitrate=24000', 'G7221/16000 bitrate=32000', '"bitrate"'],
    ['X/8000 a=1', 'X/8000 a=2', '"a"'],
    ['X/8000', 'X/8000 __proto__=2', '"__proto__"'],
    ['X/8000 constructor', 'X/8000', '"constructor"'],
  ])('after %s that offers %s is refused for %s', (first, offered, cause) => {
    expect(() => last(clear(first), clear(offered))).toThrow(SdpError);
    expect(() => last(clear(first), clear(offered))).toThrow(cause);
  });

  it("gets the call's framing where it offers both, so that nothing need be converted", () => {
    expect(last(clear(WB), clear(`${WB} octet-align=1`, WB))).toBe(WB);
  });

  it('is compared in as many parameters as an SDP has room for', () => {
    const many = `X/8000 ${Array.from({ length: 2500 }, (_, index) => `p${index.toString(36)}=1`).join(';')}`;
    expect(last(clear(many), clear(many))).toBe(many);
    expect(() => last(clear(many), clear(`${many};last=1`))).toThrow('"last"');
  });

  it('is checked against every member, not only the first', () => {
    const offers = [clear(WB), clear(`${WB} mode-set=0,1`), clear(`${WB} mode-set=7,8`)];
    expect(() => last(...offers)).toThrow('"mode-set"');
  });

  it('is told both sides, and what came closest', () => {
    expect(() => last(clear(`${WB} mode-set=0`), clear('PCMU/8000', `${WB} mode-set=1`))).toThrow(
      'the call uses "AMR-WB/16000 mode-set=0", but the SDP has "PCMU/8000", "AMR-WB/16000 mode-set=1"; ' +
        'the parameter "mode-set" does not fit',
    );
  });
});

describe('under SRTP, where the relay can change nothing', () => {
  it.each([
    [secure(WB), clear(WB), 'is protected (RTP/SAVP), and this is in clear'],
    [clear(WB), secure(WB), 'is in clear (RTP/AVP), and this is protected'],
    [secure(WB), secure(`${WB} octet-align=1`), '"octet-align"'],
    [secure(WB), secure(`${WB} mode-set=0,1,2`), '"mode-set"'],
    [secure(WB), secure(EVS, WB), "payload type must be the call's 96, not 97"],
  ])('%j keeps %j out', (first, second, cause) => {
    expect(() => last(first, second)).toThrow(cause);
  });

  it('a joiner is still held to the mode set', () => {
    expect(last(secure(`${WB} mode-set=0,1,2`), secure(WB))).toBe(`${WB} mode-set=0,1,2`);
  });

  it.each([
    [clear(WB), ['declined', 'audio']],
    [secure(WB), ['audio', 'declined']],
  ])('of two lines, the one that fits %j is taken', (first, kinds) => {
    const shared = sharedFormat(joined([first]));
    const { description } = chooseFromOffer(choicesOf([...secure(WB), ...clear(WB)]), { shared });
    expect(description.media.map(({ kind }) => kind)).toEqual(kinds);
  });
});

describe('the packet time', () => {
  const timesOf = (offers, pin?) => joined(offers, pin).map(({ packetTime }) => packetTime);

  it.each([
    [
      [clear(WB, 'a=maxptime:20'), clear(WB, 'a=ptime:60')],
      [20, 20],
    ],
    [
      [clear(WB, 'a=ptime:60'), clear(WB, 'a=maxptime:20')],
      [20, 20],
    ],
    [
      [clear('PCMU/8000', 'a=maxptime:10'), clear('PCMU/8000')],
      [10, 10],
    ],
    [
      [clear('iLBC/8000'), clear('iLBC/8000 mode=20', 'a=ptime:20')],
      [30, 30],
    ],
    [
      [clear('X/8000', 'a=ptime:45'), clear('X/8000', 'a=ptime:90')],
      [45, 45],
    ],
    [[clear('X/8000', 'a=maxptime:240')], [undefined]],
  ])('of %j is %j', (offers, times) => {
    expect(timesOf(offers)).toEqual(times);
  });

  it('can be pinned, and keeps out one who cannot take it', () => {
    expect(timesOf([clear(WB), clear(WB, 'a=ptime:20')], 'AMR-WB ptime=60')).toEqual([60, 60]);
    expect(() => timesOf([clear(WB), clear(WB, 'a=maxptime:40')], 'AMR-WB ptime=60')).toThrow('maxptime:40');
  });
});

describe('b=AS (TS 26.114, annexes K and Q)', () => {
  it.each([
    [WB, 41, WB],
    [WB, 30, `${WB} mode-set=0,1,2`],
    [`${WB} octet-align=1`, 26, `${WB} octet-align=1;mode-set=0,1`],
    ['AMR/8000', 29, 'AMR/8000'],
    [EVS, 42, `${EVS} br=5.9-24.4`],
    [`${EVS} bw=wb`, 30, `${EVS} bw=wb;br=5.9-13.2`],
    // A client that names its modes has done the sum itself.
    [`${WB} mode-set=0,1,2,8`, 38, `${WB} mode-set=0,1,2,8`],
    [`${EVS} br=24.4`, 38, `${EVS} br=24.4`],
    // These count no headers, or fit nothing.
    [WB, 24, WB],
    ['AMR/8000', 13, 'AMR/8000'],
    ['PCMU/8000', 41, 'PCMU/8000'],
    ['opus/48000/2', 40, 'opus/48000/2 maxaveragebitrate=24000'],
    ['PCMU/8000', 64, 'PCMU/8000'],
    [WB, 0, WB],
  ])('holds %s at %i to %s', (format, limit, expected) => {
    expect(last(clear(format, `b=AS:${limit}`))).toBe(expected);
  });

  it.each([
    [secure(WB), secure(WB, 'b=AS:30'), WB],
    [clear(`${WB} mode-set=8`), clear(WB, 'b=AS:30'), `${WB} mode-set=8`],
    [clear(EVS), clear(EVS, 'b=AS:42'), EVS],
  ])('keeps nobody out of a call that cannot follow: %j, then %j', (first, second, expected) => {
    expect(last(first, second)).toBe(expected);
  });
});

describe('a pinned format', () => {
  it.each([
    [EVS, [WB, `${EVS} br=5.9-24.4`], `${EVS} br=5.9-24.4`],
    ['evs br=13.2; bw=wb', [EVS, WB], `${EVS} br=13.2;bw=wb`],
    [' AMR-WB/16000/1;mode-set=0, 1, 2 ptime=40\r\n', [WB], `${WB} mode-set=0,1,2`],
    [WB, [`${WB} crc=1`], `${WB} crc=1;octet-align=1`],
    ['G7221/16000', ['G7221/16000 bitrate=32000'], 'G7221/16000 bitrate=32000'],
    ['X/8000', ['PCMU/8000', 'X/8000 a=1'], 'X/8000 a=1'],
  ])('%j answers %j with %s', (pin, formats, expected) => {
    expect(inWords(joined([clear(...formats)], pin)[0])).toBe(expected);
  });

  it('keeps out one who takes only a part of it, and would so shut others out', () => {
    expect(() => joined([clear('iLBC/8000')], 'iLBC mode=20')).toThrow('"mode"');
    expect(() => joined([secure(`${WB} mode-set=2`)], 'AMR-WB mode-set=0,1,2')).toThrow('"mode-set"');
  });

  it('keeps out even the first member', () => {
    expect(() => joined([clear(WB)], 'PCMA')).toThrow('the call uses "PCMA/8000"');
  });

  it.each([
    ['', 'must begin with a codec'],
    ['Unheard', 'must begin with a codec and its clock rate'],
    ['AMR-WB/16k', 'must begin with a codec'],
    ['AMR-WB/8000', 'has the clock rate 16000, not 8000'],
    ['telephone-event/8000', 'not a speech codec'],
    ['AMR-WB modeset=1', 'has no parameter "modeset"'],
    ['AMR-WB mode-set=9', '"9" is not a value of mode-set'],
    ['AMR-WB ptime=30', 'a multiple of 20'],
    ['AMR-WB ptime=x', 'ptime must be a number'],
  ])('%j is refused', (text, cause) => {
    expect(() => readPinnedFormat(text)).toThrow(cause);
  });
});

describe('an invitation and its answer', () => {
  const groupOf = (...offers) => ({ shared: sharedFormat(joined(offers)) });
  function invitation(group) {
    const formats = formatsToOffer(group);
    const protocol = formats[0].encrypted ? 'RTP/SAVP' : 'RTP/AVP';
    const { packetTime } = formats[0];
    return audioOf(
      createOffer({ address: '127.0.0.1', rtpPort: 6000, parameters: {}, formats, protocol, packetTime }),
    );
  }
  const answered = (group, lines, since = group) =>
    chooseFromAnswer(invitation(group), audioOf(choicesOf(lines)[0]), since);

  it.each([
    [{}, [`96 ${WB}`, `97 ${WB} octet-align=1`, '0 PCMU/8000', '8 PCMA/8000']],
    [{ pinned: readPinnedFormat('PCMA') }, ['8 PCMA/8000']],
    [{ pinned: readPinnedFormat('EVS br=13.2') }, [`96 ${EVS} br=13.2`]],
    [
      groupOf(clear(EVS, `${WB} octet-align=1;mode-set=2`)),
      [`97 ${WB} octet-align=1;mode-set=2`, `96 ${WB} octet-align=0;mode-set=2`],
    ],
    [groupOf(secure(WB)), [`96 ${WB}`]],
  ])('for %j offers %j', (group, formats) => {
    expect(invitation(group).formats.map((one) => `${one.payloadType} ${inWords(one)}`)).toEqual(formats);
  });

  it.each([
    [24_000, 96],
    [32_000, 97],
  ])('takes G.722.1 at %i where the pin names no rate', (bitrate, offeredType) => {
    const group = { pinned: readPinnedFormat('G7221/16000') };
    expect(answered(group, clear(`G7221/16000 bitrate=${bitrate}`))).toMatchObject({ offeredType });
  });

  it("obeys an answer's b=AS where the relay can", () => {
    expect(answered({}, clear(WB, 'b=AS:30')).format.fmtp).toBe('mode-set=0,1,2');
    expect(answered(groupOf(secure(WB)), secure(WB, 'b=AS:30')).format.fmtp).toBeUndefined();
  });

  it('notes the numbers of the offer, for both framings if the answer took both', () => {
    expect(answered(groupOf(clear(WB)), clear(`${WB} octet-align=1`, WB))).toMatchObject({
      format: { payloadType: 97 },
      offeredType: 96,
      reframedType: 97,
    });
  });

  it('holds an answer to the offer, but not to what the call has become since', () => {
    const narrow = groupOf(clear(`${WB} mode-set=0,1,2`));
    expect(answered(narrow, clear(WB)).format.fmtp).toBe('mode-set=0,1,2');
    expect(answered({}, clear(WB), narrow).format.fmtp).toBeUndefined();
  });

  it.each([
    [{}, secure(WB), {}, 'The answer has "RTP/SAVP", but the offer had RTP/AVP'],
    [groupOf(secure(WB)), clear(WB), {}, 'The answer has "RTP/AVP", but the offer had RTP/SAVP'],
    [groupOf(secure(WB)), secure(EVS, WB), {}, 'payload type'],
    [{}, clear(EVS), {}, 'no transcoding'],
    [{}, clear('PCMU/8000'), groupOf(clear(WB)), 'no transcoding'],
    [{}, clear(WB), groupOf(secure(WB)), 'is protected'],
    [groupOf(clear(EVS)), clear(EVS), groupOf(clear(`${EVS} br=13.2`)), '"br"'],
  ])('after an offer for %j refuses %j in a call of %j', (group, answer, since, cause) => {
    expect(() => answered(group, answer, since)).toThrow(cause);
  });
});

describe('a client, which converts nothing', () => {
  it.each([
    [undefined, 'octet-align=0;max-red=0'],
    ['mode-set=0,1', 'mode-set=1,2'],
    ['mode-set=8', undefined],
    ['crc=1', 'octet-align=1;crc=1'],
  ])('takes AMR-WB %s for its own %s', (fmtp, own) => {
    const listed = { ...AMR_WB, fmtp };
    expect(formatLike([listed], { ...AMR_WB, encoding: 'amr-wb', payloadType: 110, fmtp: own })).toBe(listed);
  });

  it.each([
    [{ fmtp: 'octet-align=1' }, {}],
    [{ fmtp: 'octet-align=1;crc=1' }, { fmtp: 'octet-align=1' }],
    [{ fmtp: 'robust-sorting=1' }, { fmtp: 'octet-align=1' }],
    [{ fmtp: 'interleaving=4' }, { fmtp: 'octet-align=1' }],
    [{ fmtp: 'mode-set=0,1' }, { fmtp: 'mode-set=2,8' }],
    [{ channels: 2 }, {}],
    [{ clockRate: 8000 }, {}],
  ])('does not take AMR-WB %j for its own %j', (listed, own) => {
    expect(formatLike([{ ...AMR_WB, ...listed }], { ...AMR_WB, ...own })).toBeUndefined();
  });
});
