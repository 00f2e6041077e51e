import type { Attributes } from 'sdp-transform';
import { canonicalAddress, isHoldAddress } from './address.js';
import type {
  AudioMedium,
  DeclinedMedium,
  Description,
  Endpoint,
  FloorMedium,
  KeyManagement,
} from './description.js';
import { WITHOUT_RECEIVING } from './direction.js';
import { MAX_SSRC, readFloorParameters } from './floor-parameters.js';
import { audioOf, isEncrypted, isFloorLine } from './media.js';
import { readPrecondition } from './preconditions.js';
import { readFormats } from './read-formats.js';
import { excerpt, SdpError, wholeNumber } from './sdp-error.js';
import {
  attributesOf,
  MAX_PORT,
  type MediaSection,
  type Section,
  splitSections,
  valuesOf,
} from './sections.js';

/** RTP straight over UDP. The profiles over TCP or DTLS need a handshake. */
const RTP_PROFILE = /^RTP\/S?AVPF?$/;
const FLOOR_FMTP = /^fmtp:MCPTT\b(.*)/i;

/** Each choice costs a pass over the lines. */
const MOST_CHOICES = 8;

/**
 * Reads an offer or an answer, once for each audio line that could be taken. The first floor channel is taken, and
 * other lines are declined. If an audio line has port 0 and no other can be used, the one choice has no audio.
 * @throws SdpError, naming the cause.
 */
export function parseChoices(text: string): [Description, ...Description[]] {
  const { session, media: sections } = splitSections(text);
  const lines = sections.filter(({ media }) => media === 'audio');
  const usable: [MediaSection, AudioMedium][] = [];
  let firstObstacle: string | undefined;
  for (const line of lines) {
    if (line.port === 0 || usable.length === MOST_CHOICES) continue;
    try {
      const result = readAudio(line, session);
      if (typeof result === 'string') firstObstacle ??= result;
      else usable.push([line, result]);
    } catch (error) {
      // A line that may never be needed is not held against its writer.
      if (usable.length === 0 || !(error instanceof SdpError)) throw error;
    }
  }
  if (usable.length === 0 && (firstObstacle ?? lines.length === 0))
    throw new SdpError(`The SDP has no usable audio line: ${firstObstacle ?? 'm=audio is missing'}`);

  const floorLine = sections.find((section) => section.port !== 0 && isFloorLine(section));
  const floor = floorLine && readFloor(floorLine, session);
  const choose = ([audioLine, audio]: [MediaSection?, AudioMedium?] = []): Description => ({
    media: sections.map(
      (line) => (line === audioLine ? audio : line === floorLine ? floor : undefined) ?? declined(line),
    ),
    ...keyManagementOf({ session, audio: audioLine, floor: floorLine }),
  });
  return [choose(usable[0]), ...usable.slice(1).map(choose)];
}

/**
 * Reads an offer or an answer that has audio, and takes its first usable line.
 * @throws SdpError, naming the cause.
 */
export function parseSdp(text: string): Description {
  const [description] = parseChoices(text);
  audioOf(description);
  return description;
}

/** What follows `o=`, such as "alice 1 1 IN IP4 192.0.2.1". */
export function originOf(text: string): string | undefined {
  return splitSections(text).origin;
}

function keyManagementOf(places: Record<keyof KeyManagement, Section | undefined>) {
  const found = Object.entries(places)
    .map(([place, section]) => [place, section ? valuesOf(section, 'key-mgmt') : []] as const)
    .filter(([, values]) => values.length > 0);
  return found.length > 0 && { keyManagement: Object.fromEntries(found) };
}

function preconditionsOf({ attributes }: Section) {
  const preconditions = attributes.flatMap((attribute) => readPrecondition(attribute) ?? []);
  return preconditions.length > 0 && { preconditions };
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
  return {
    kind: 'floor',
    endpoint: endpointOf(section, session),
    parameters: readFloorParameters(text),
    ...(section.bandwidth && { bandwidth: section.bandwidth }),
    ...preconditionsOf(section),
  };
}

/** The medium, or the reason why the line cannot be used. */
function readAudio(section: MediaSection, session: Section): AudioMedium | string {
  if (!RTP_PROFILE.test(section.protocol))
    return `the protocol ${excerpt(section.protocol)} is not supported`;
  // On a clear line a=crypto is only a proposal, which an answer without it declines.
  const has = (name: string) => [section, session].some((each) => valuesOf(each, name).length > 0);
  if (isEncrypted(section) && has('crypto') && !has('key-mgmt'))
    return 'a=crypto asks for SDES, which the relay does not do: SRTP passes end to end, under keys from MIKEY';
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
    ...preconditionsOf(section),
  };
  if (section.bandwidth ?? session.bandwidth)
    audio.bandwidth = { ...session.bandwidth, ...section.bandwidth };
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
