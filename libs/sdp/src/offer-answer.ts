import { canonicalAddress } from './address.js';
import type {
  AudioFormat,
  AudioMedium,
  Description,
  Direction,
  FloorParameters,
  Medium,
} from './description.js';
import { MIRRORED } from './direction.js';
import { audioOf, FLOOR_LINE, floorOf, isFloorLine } from './media.js';

/** Where the writer receives. RTCP is on the port after RTP. */
export interface LocalEnd {
  address: string;
  rtpPort: number;
  /** Undefined for a call without floor control. */
  floorPort?: number;
  parameters: FloorParameters;
}

export interface LocalAnswer extends LocalEnd {
  format: AudioFormat;
}

export interface LocalOffer extends LocalEnd {
  formats: AudioFormat[];
  /** Default: as before, or RTP/AVP. */
  protocol?: string;
  /** Default: sendrecv. */
  direction?: Direction;
}

/** The offer's lines in the offer's order (RFC 3264, section 6). The floor parameters go in as given. */
export function createAnswer(offer: Description, local: LocalAnswer): Description {
  const { protocol, rtcpMux, direction, ptime, maxptime } = audioOf(offer);
  const audio: AudioMedium = {
    ...audioEnds(local, rtcpMux),
    protocol,
    direction: MIRRORED[direction],
    formats: [local.format],
    ...(ptime !== undefined && { ptime }),
    ...(maxptime !== undefined && { maxptime }),
  };
  return { media: replaced(offer.media, audio, floorMedium(local)) };
}

/** A later offer keeps every line of the previous description in its place (RFC 3264, section 8). */
export function createOffer(local: LocalOffer, previous?: Description): Description {
  const before = previous && audioOf(previous);
  const audio: AudioMedium = {
    ...audioEnds(local, before?.rtcpMux ?? false),
    protocol: local.protocol ?? before?.protocol ?? 'RTP/AVP',
    direction: local.direction ?? 'sendrecv',
    formats: local.formats,
  };
  const floor = floorMedium(local);
  const media = previous ? replaced(previous.media, audio, floor) : [audio];
  if (floor.kind === 'floor' && !floorOf({ media })) {
    const vacant = media.findIndex((medium) => medium.kind === 'declined' && isFloorLine(medium));
    media[vacant < 0 ? media.length : vacant] = floor;
  }
  return { media };
}

function replaced(media: Medium[], audio: Medium, floor: Medium): Medium[] {
  return media.map((medium) => (medium.kind === 'declined' ? medium : { audio, floor }[medium.kind]));
}

function audioEnds(
  local: LocalEnd,
  rtcpMux: boolean,
): Pick<AudioMedium, 'kind' | 'rtp' | 'rtcp' | 'rtcpMux'> {
  const address = canonicalAddress(local.address);
  const port = local.rtpPort;
  return {
    kind: 'audio',
    rtp: { address, port },
    rtcp: { address, port: rtcpMux ? port : port + 1 },
    rtcpMux,
  };
}

function floorMedium({ address, floorPort, parameters }: LocalEnd): Medium {
  if (floorPort === undefined) return { kind: 'declined', ...FLOOR_LINE };
  return { kind: 'floor', endpoint: { address: canonicalAddress(address), port: floorPort }, parameters };
}
