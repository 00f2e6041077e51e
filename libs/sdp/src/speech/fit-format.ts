import type { AudioFormat, AudioMedium } from '../description.js';
import { isEncrypted } from '../media.js';
import { withinBandwidth } from './bandwidth.js';
import { codecNamed } from './codecs.js';
import type { PinnedFormat } from './pinned-format.js';
import {
  Clash,
  heldTo,
  isReadable,
  narrowerIn,
  parametersOf,
  type SpeechFormat,
  valueOf,
} from './speech-format.js';

// Whether one listed format fits a call, and what is left of it if it does. Whatever does not fit throws a Clash.

/** What a call demands of one member. */
export interface Group {
  pinned?: PinnedFormat;
  /** What all the other members can take. Undefined if there are none. */
  shared?: SpeechFormat;
}

/** What every client can take (RFC 3551, section 4.2). A member that likes longer packets is not obliged. */
const USUAL_PACKET_TIME = 20;

export function packetTimeOf(
  format: AudioFormat,
  { ptime, maxptime = Infinity }: Pick<AudioMedium, 'ptime' | 'maxptime'>,
  { pinned, shared }: Group,
): number | undefined {
  const frame =
    format.encoding === 'iLBC' ? Number(valueOf(format, 'mode')) : codecNamed(format.encoding)?.frame;
  const liked = pinned?.packetTime ?? (frame ? USUAL_PACKET_TIME : ptime);
  const time = shared?.packetTime ?? (liked && Math.max(frame ?? 0, Math.min(liked, maxptime)));
  if (time && time > maxptime) throw new Clash('maxptime');
  return time;
}

/** The first parameter in which the format takes less than the pin or the other members may send. */
function shortfallOf(format: SpeechFormat, { pinned, shared }: Group): string | undefined {
  return (
    (pinned && narrowerIn(format, pinned, [...parametersOf(pinned).keys()])) ??
    (shared && narrowerIn(format, shared))
  );
}

function heldToGroup(listed: AudioFormat, audio: AudioMedium, group: Group): SpeechFormat {
  const { pinned, shared } = group;
  let format: SpeechFormat = { ...listed, encrypted: isEncrypted(audio) };
  if (shared && shared.encrypted !== format.encrypted) throw new Clash('protection');
  if (pinned) format = heldTo(format, pinned, [...parametersOf(pinned).keys()]);
  format = heldTo(format, shared ?? format);
  const shortfall = shortfallOf(format, group);
  if (shortfall) throw new Clash('parameter', shortfall);
  if (shared?.encrypted && shared.payloadType !== format.payloadType) throw new Clash('payload type');
  return { ...format, packetTime: packetTimeOf(format, audio, group) };
}

/** A client that names its modes or rates has reckoned them against its `b=AS` itself. */
function bandwidthLimitOf(listed: AudioFormat, { bandwidth }: AudioMedium): number | undefined {
  const stated = [...parametersOf(listed).keys()];
  return stated.some((name) => /^(mode-set|br(-send|-recv)?)$/.test(name)) ? undefined : bandwidth?.as;
}

/** What an offered format is answered with. `b=AS` lowers it where the call can follow, and keeps nobody out. */
export function fitOffered(listed: AudioFormat, offer: AudioMedium, group: Group): SpeechFormat {
  const format = heldToGroup(listed, offer, group);
  const limited = withinBandwidth(format, bandwidthLimitOf(listed, offer));
  return shortfallOf(limited, group) ? format : limited;
}

/** What a member may send by its answer to `offered`. It cannot be held to less any more. */
export function fitAnswered(
  listed: AudioFormat,
  answer: AudioMedium,
  offered: AudioFormat,
  group: Group,
): SpeechFormat {
  const agreed = heldTo({ ...listed, encrypted: isEncrypted(answer) }, offered);
  if (agreed.encrypted && agreed.payloadType !== offered.payloadType) throw new Clash('payload type');
  // The call may have changed since the offer.
  const held = heldToGroup(agreed, answer, group);
  const excess = narrowerIn(held, agreed);
  if (excess) throw new Clash('parameter', excess);

  const format = { ...agreed, packetTime: held.packetTime };
  const limit = isReadable(format) ? bandwidthLimitOf(listed, answer) : undefined;
  const limited = withinBandwidth(held, limit);
  return valueOf(limited, 'mode-set') === valueOf(held, 'mode-set') ? format : limited;
}
