import { type Connection, type Media, write } from 'sdp-transform';
import { canonicalAddress } from './address.js';
import type {
  AudioMedium,
  Description,
  Endpoint,
  FloorMedium,
  KeyManagement,
  Medium,
  Origin,
} from './description.js';
import { writeFloorParameters } from './floor-parameters.js';
import { audioOf, FLOOR_LINE } from './media.js';
import { writePrecondition } from './preconditions.js';
import { excerpt, SdpError, wholeNumber } from './sdp-error.js';
import { MAX_PORT } from './sections.js';

/**
 * `address` is the writer's own, which a description without audio does not tell.
 * @throws SdpError if a value cannot stand in SDP, such as text that would start a new line.
 */
export function writeSdp(
  description: Description,
  origin: Origin,
  address = audioOf(description).rtp.address,
): string {
  const connection = connectionOf({ address });
  const { keyManagement = {} } = description;
  return write({
    origin: {
      username: '-',
      sessionId: origin.sessionId,
      sessionVersion: origin.version,
      netType: 'IN',
      ipVer: connection.version,
      address: connection.ip,
    },
    name: '-',
    connection,
    timing: { start: 0, stop: 0 },
    invalid: keyLines(keyManagement.session),
    media: description.media.map((medium) => mediaLines(medium, connection, keyManagement)),
  });
}

const keyLines = (values: string[] = []) => values.map((value) => ({ value: `key-mgmt:${inLine(value)}` }));

/** Adds what either medium may have. */
function completed(
  lines: Media,
  { bandwidth = {}, preconditions = [] }: AudioMedium | FloorMedium,
  keys?: string[],
): Media {
  return {
    ...lines,
    bandwidth: (['as', 'rs', 'rr'] as const).flatMap((name) => {
      const limit = bandwidth[name];
      return limit === undefined ? [] : { type: name.toUpperCase(), limit };
    }),
    invalid: [
      ...(lines.invalid ?? []),
      ...preconditions.map((line) => ({ value: writePrecondition(line) })),
      ...keyLines(keys),
    ],
  };
}

function mediaLines(medium: Medium, session: Connection, keys: KeyManagement): Media {
  switch (medium.kind) {
    case 'audio':
      return completed(audioLines(medium, session), medium, keys.audio);
    case 'floor':
      return completed(floorLines(medium, session), medium, keys.floor);
    case 'declined':
      return {
        type: inLine(medium.media),
        port: 0,
        protocol: inLine(medium.protocol),
        payloads: inLine(medium.formats),
      };
  }
}

function audioLines(audio: AudioMedium, session: Connection): Media {
  const { formats, rtp, rtcp } = audio;
  const { ip: address, version: ipVer } = connectionOf(rtcp);
  const elsewhere = address !== session.ip;
  const multiplexed = audio.rtcpMux && rtcp.port === rtp.port && !elsewhere;
  return {
    type: 'audio',
    port: portOf(rtp),
    protocol: inLine(audio.protocol),
    payloads: formats.map(({ payloadType }) => payloadType).join(' '),
    // TS 24.379 tells the speech stream from other audio by this title.
    description: 'speech',
    rtp: formats.map(({ payloadType, encoding, clockRate, channels }) => ({
      payload: payloadType,
      codec: inLine(encoding),
      rate: clockRate,
      encoding: channels === 1 ? undefined : channels,
    })),
    fmtp: formats.flatMap(({ payloadType, fmtp }) =>
      fmtp ? [{ payload: payloadType, config: inLine(fmtp) }] : [],
    ),
    rtcp: multiplexed
      ? undefined
      : { port: portOf(rtcp), ...(elsewhere && { netType: 'IN', ipVer, address }) },
    rtcpMux: audio.rtcpMux ? 'rtcp-mux' : undefined,
    direction: audio.direction,
    ssrcs: audio.ssrc === undefined ? [] : [{ id: audio.ssrc, attribute: 'cname', value: session.ip }],
    ptime: audio.ptime,
    maxptime: audio.maxptime,
  };
}

function floorLines({ endpoint, parameters }: FloorMedium, session: Connection): Media {
  const connection = connectionOf(endpoint);
  const fmtp = writeFloorParameters(parameters);
  return {
    type: FLOOR_LINE.media,
    port: portOf(endpoint),
    protocol: FLOOR_LINE.protocol,
    payloads: FLOOR_LINE.formats,
    connection: connection.ip === session.ip ? undefined : connection,
    // The library's own fmtp rule takes only numbered formats.
    invalid: fmtp ? [{ value: `fmtp:${FLOOR_LINE.formats} ${fmtp}` }] : [],
  };
}

function connectionOf({ address }: Pick<Endpoint, 'address'>): Connection {
  const ip = canonicalAddress(address);
  return { version: ip.includes(':') ? 6 : 4, ip };
}

function portOf({ port }: Endpoint): number {
  return wholeNumber(String(port), 1, MAX_PORT, 'A port');
}

function inLine(text: string): string {
  if (/[\p{Cc}\p{Zl}\p{Zp}]/u.test(text)) {
    throw new SdpError(`${excerpt(text)} cannot go into SDP: it holds a control character`);
  }
  return text;
}
