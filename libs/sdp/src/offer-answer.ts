import { canonicalAddress } from './address.js';
import type {
  AudioFormat,
  AudioMedium,
  Bandwidth,
  Description,
  Direction,
  FloorMedium,
  FloorParameters,
  KeyManagement,
  Medium,
} from './description.js';
import { MIRRORED } from './direction.js';
import { enabledAudioOf, FLOOR_LINE, floorOf, isEncrypted, isFloorLine } from './media.js';
import { answerPreconditions } from './preconditions.js';

/** Where the writer receives. RTCP is on the port after RTP. */
export interface LocalEnd {
  address: string;
  rtpPort: number;
  /** Undefined for a call without floor control. */
  floorPort?: number;
  parameters: FloorParameters;
}

/** What the writer asks of the voice that it receives. */
export interface VoiceTerms {
  /** Both `ptime` and `maxptime`. Without it, an answer repeats the offer's. */
  packetTime?: number;
  /** An answer has no more than the offer, and repeats the offer's shares for RTCP. */
  bandwidth?: Bandwidth;
}

export interface LocalAnswer extends LocalEnd, VoiceTerms {
  formats: AudioFormat[];
}

export interface LocalOffer extends LocalEnd, VoiceTerms {
  formats: AudioFormat[];
  /** Default: as before, or RTP/AVP. */
  protocol?: string;
  /** Default: sendrecv. */
  direction?: Direction;
  keyManagement?: KeyManagement;
}

/** The offer's lines in the offer's order (RFC 3264, section 6). The floor parameters go in as given. */
export function createAnswer(offer: Description, local: LocalAnswer): Description {
  return {
    media: offer.media.map((medium) => {
      if (medium.kind === 'declined') return medium;
      const answer = medium.kind === 'audio' ? answerAudio(medium, local) : answerFloor(medium, local);
      const { preconditions } = medium;
      return preconditions && answer.kind !== 'declined'
        ? { ...answer, preconditions: answerPreconditions(preconditions) }
        : answer;
    }),
  };
}

function answerAudio(offered: AudioMedium, local: LocalAnswer): AudioMedium {
  const { ptime = offered.ptime, maxptime = offered.maxptime } = timesOf(local);
  const limits = [local.bandwidth?.as, offered.bandwidth?.as].flatMap((limit) => limit || []);
  const bandwidth = { ...offered.bandwidth, ...(limits.length > 0 && { as: Math.min(...limits) }) };
  return {
    ...audioEnds(local, offered.rtcpMux),
    protocol: offered.protocol,
    direction: MIRRORED[offered.direction],
    formats: local.formats.map(listed),
    ...(ptime !== undefined && { ptime }),
    ...(maxptime !== undefined && { maxptime }),
    ...(Object.keys(bandwidth).length > 0 && { bandwidth }),
  };
}

function answerFloor({ bandwidth }: FloorMedium, local: LocalEnd): Medium {
  const floor = floorMedium(local);
  return bandwidth && floor.kind === 'floor' ? { ...floor, bandwidth } : floor;
}

/** A later offer keeps every line of the previous description in its place (RFC 3264, section 8). */
export function createOffer(local: LocalOffer, previous: Description = { media: [] }): Description {
  const before = enabledAudioOf(previous);
  const { bandwidth, keyManagement } = local;
  const audio: AudioMedium = {
    ...audioEnds(local, before?.rtcpMux ?? false),
    protocol: local.protocol ?? before?.protocol ?? 'RTP/AVP',
    direction: local.direction ?? 'sendrecv',
    formats: local.formats.map(listed),
    ...timesOf(local),
    ...(bandwidth && { bandwidth }),
  };
  const floor = floorMedium(local);
  const media = previous.media.map((line) => (line.kind === 'declined' ? line : { audio, floor }[line.kind]));
  /** A disabled medium is restored where it was. */
  const restore = (medium: Medium, wasIt: (line: Medium) => boolean) => {
    const vacant = media.findIndex(wasIt);
    media[vacant < 0 ? media.length : vacant] = medium;
  };
  if (!before)
    restore(
      audio,
      (line) =>
        line.kind === 'declined' && line.media === 'audio' && isEncrypted(line) === isEncrypted(audio),
    );
  if (floor.kind === 'floor' && !floorOf(previous))
    restore(floor, (line) => line.kind === 'declined' && isFloorLine(line));
  return { media, ...(keyManagement && { keyManagement }) };
}

const timesOf = ({ packetTime }: VoiceTerms): Pick<AudioMedium, 'ptime' | 'maxptime'> =>
  packetTime === undefined ? {} : { ptime: packetTime, maxptime: packetTime };

/** Only what a line says of a format. */
function listed({ payloadType, encoding, clockRate, channels, fmtp }: AudioFormat): AudioFormat {
  return { payloadType, encoding, clockRate, channels, ...(fmtp ? { fmtp } : {}) };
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
