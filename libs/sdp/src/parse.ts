import type { Attributes } from 'sdp-transform';
import { canonicalAddress, isHoldAddress } from './address.js';
import type { AudioMedium, DeclinedMedium, Description, Endpoint, FloorMedium } from './description.js';
import { WITHOUT_RECEIVING } from './direction.js';
import { MAX_SSRC, readFloorParameters } from './floor-parameters.js';
import { isFloorLine } from './media.js';
import { readFormats } from './read-formats.js';
import { excerpt, SdpError, wholeNumber } from './sdp-error.js';
import { attributesOf, MAX_PORT, type MediaSection, type Section, splitSections } from './sections.js';

/** RTP straight over UDP. The profiles over TCP or DTLS need a handshake. */
const RTP_PROFILE = /^RTP\/S?AVPF?$/;
const FLOOR_FMTP = /^fmtp:MCPTT\b(.*)/i;

/**
 * Reads an offer or an answer. The first usable audio line and floor channel are taken; other lines are declined.
 * @throws SdpError, naming the cause.
 */
export function parseSdp(text: string): Description {
  const { session, media: sections } = splitSections(text);
  let audio: AudioMedium | undefined;
  let floor: FloorMedium | undefined;
  let firstObstacle: string | undefined;

  const media = sections.map((section) => {
    if (!audio && section.media === 'audio') {
      const result = readAudio(section, session);
      if (typeof result !== 'string') return (audio = result);
      firstObstacle ??= result;
    }
    if (!floor && section.port !== 0 && isFloorLine(section)) return (floor = readFloor(section, session));
    return declined(section);
  });
  if (!audio)
    throw new SdpError(`The SDP has no usable audio line: ${firstObstacle ?? 'm=audio is missing'}`);
  return { media };
}

function declined({ media, protocol, formats }: MediaSection): DeclinedMedium {
  // The grammar asks for a format even on a declined line.
  return { kind: 'declined', media, protocol, formats: formats || '0' };
}

function endpointOf(section: MediaSection, session: Section): Endpoint {
  const connection = section.connection ?? session.connection;
  if (connection === undefined) {
    throw new SdpError(`The SDP has no c= line, so m=${section.media} has no connection address`);
  }
  const address = /^IN IP[46] ([^ /]+)(?:\/\d+){0,2}$/i.exec(connection)?.[1];
  if (address === undefined) {
    throw new SdpError(`${excerpt(`c=${connection}`)} must read c=IN IP4 or c=IN IP6, then an address`);
  }
  return { address: canonicalAddress(address), port: section.port };
}

function readFloor(section: MediaSection, session: Section): FloorMedium {
  const text = section.attributes.map((attribute) => FLOOR_FMTP.exec(attribute)?.[1] ?? '').join(';');
  return { kind: 'floor', endpoint: endpointOf(section, session), parameters: readFloorParameters(text) };
}

/** The medium, or the reason why the line cannot be used. */
function readAudio(section: MediaSection, session: Section): AudioMedium | string {
  if (section.port === 0) return 'its port is 0';
  if (!RTP_PROFILE.test(section.protocol))
    return `the protocol ${excerpt(section.protocol)} is not supported`;
  const attributes = attributesOf(section);
  const formats = readFormats(section.formats, attributes);
  if (formats.length === 0) return `no a=rtpmap line names a codec for ${excerpt(section.formats)}`;

  const rtp = endpointOf(section, session);
  const direction = attributes.direction ?? attributesOf(session).direction ?? 'sendrecv';
  const audio: AudioMedium = {
    kind: 'audio',
    protocol: section.protocol,
    rtp,
    rtcp: rtcpEndpoint(rtp, attributes),
    rtcpMux: attributes.rtcpMux !== undefined,
    direction: isHoldAddress(rtp.address) ? WITHOUT_RECEIVING[direction] : direction,
    formats,
  };
  const ssrc = attributes.ssrcs?.[0]?.id;
  if (typeof ssrc === 'number' && ssrc <= MAX_SSRC) audio.ssrc = ssrc;
  for (const key of ['ptime', 'maxptime'] as const) {
    const milliseconds = Number(attributes[key]);
    if (milliseconds >= 1 && milliseconds <= Number.MAX_SAFE_INTEGER) audio[key] = milliseconds;
  }
  return audio;
}

/** `a=rtcp` rules (RFC 3605). Without it, RTCP is on the next port, or under rtcp-mux on the same. */
function rtcpEndpoint(rtp: Endpoint, { rtcp, rtcpMux }: Attributes): Endpoint {
  const port = rtcp?.port ?? (rtcpMux ? rtp.port : rtp.port + 1);
  return {
    address: rtcp?.address === undefined ? rtp.address : canonicalAddress(String(rtcp.address)),
    port: wholeNumber(String(port), 1, MAX_PORT, 'The RTCP port'),
  };
}
