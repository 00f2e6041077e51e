import { readdirSync, readFileSync } from 'node:fs';
import {
  agreedFloorParameters,
  answerFloorParameters,
  audioOf,
  chooseFromOffer,
  createAnswer,
  floorOf,
  formatName,
  parseSdp,
  writeSdp,
} from './index.js';
import { ORIGIN } from './testing/bodies.js';

const folder = new URL('../../../../shared/samples/sdp/', import.meta.url);
const textOf = (file) => readFileSync(new URL(file, folder), 'utf8');
const numberAfter = (label, text) => Number(new RegExp(`${label}(\\d+)`).exec(text)[1]);

const REFUSED = 'sipsorcery-offer.sdp';
const OFFERS = ['openmcx-client-offer.sdp', 'ella-client-offer.sdp', 'ella-ipv6-lowercase-offer.sdp'];
const ANSWERS = [
  'openmcx-callee-answer.sdp',
  'ella-client-answer.sdp',
  'openmcx-server-answer.sdp',
  'ella-server-answer.sdp',
];

function answerTo(offer) {
  const { rtp } = audioOf(offer);
  const parameters = answerFloorParameters(floorOf(offer).parameters, { queueing: true, floorSsrc: 99 });
  return writeSdp(
    createAnswer(offer, {
      address: rtp.address,
      rtpPort: 6000,
      floorPort: 6002,
      formats: [chooseFromOffer([offer], {}).format],
      parameters,
    }),
    ORIGIN,
  );
}

it('covers every sample', () => {
  expect(readdirSync(folder).sort()).toEqual([REFUSED, ...OFFERS, ...ANSWERS].sort());
});

it.each([...OFFERS, ...ANSWERS])('reads the ports and the codec of %s', (file) => {
  const text = textOf(file);
  const description = parseSdp(text);
  expect(audioOf(description).rtp.port).toBe(numberAfter('m=audio ', text));
  expect(floorOf(description).endpoint.port).toBe(numberAfter('m=application ', text));
  expect(formatName(chooseFromOffer([description], {}).format)).toBe(
    text.includes('AMR-WB') ? 'AMR-WB/16000' : 'AMR/8000',
  );
});

it.each(OFFERS)('answers %s', (file) => {
  const answer = answerTo(parseSdp(textOf(file)));
  expect(answer).toContain(`m=audio 6000 RTP/AVP ${numberAfter('RTP/AVP ', textOf(file))}\r\n`);
  expect(answer).toContain('m=application 6002 udp MCPTT\r\n');
});

it('finds the header SSRC that the openMCX client wants, and names its own', () => {
  const text = textOf('openmcx-client-offer.sdp');
  expect(floorOf(parseSdp(text)).parameters).toEqual({ floorSsrc: numberAfter('mc_floor_ssrc=', text) });
  expect(answerTo(parseSdp(text))).toContain('mc_floor_ssrc=99\r\n');
});

it('finds the implicit request of the ella client', () => {
  expect(floorOf(parseSdp(textOf('ella-client-offer.sdp'))).parameters).toMatchObject({
    implicitRequest: true,
    granted: true,
  });
});

it('answers the IPv6 offer in lower case with IPv6 and queueing', () => {
  expect(answerTo(parseSdp(textOf('ella-ipv6-lowercase-offer.sdp')))).toMatch(
    /c=IN IP6 ::1\r\n.*MCPTT mc_queueing\r\n/s,
  );
});

it('refuses the offer without c=, and says so', () => {
  expect(() => parseSdp(textOf(REFUSED))).toThrow('no c= line');
});

it('reads the declined video line of the ella client', () => {
  const { media } = parseSdp(textOf('ella-client-answer.sdp'));
  expect(media).toMatchObject([
    { direction: 'sendonly' },
    { kind: 'declined', media: 'video' },
    { kind: 'floor' },
  ]);
});

it.each(ANSWERS)('takes the SSRCs from %s', (file) => {
  const text = textOf(file);
  const agreed = agreedFloorParameters(
    { implicitRequest: true, floorSsrc: 1 },
    floorOf(parseSdp(text)).parameters,
  );
  expect(agreed).toEqual({
    floorSsrc: numberAfter('mc_floor_ssrc=', text),
    ...(text.includes('mc_ssrc') && { implicitRequest: true, audioSsrc: numberAfter('mc_ssrc=', text) }),
  });
});
