import type { AudioFormat, AudioMedium, Description } from '../description.js';
import { audioOf, isEncrypted } from '../media.js';
import { excerpt, SdpError } from '../sdp-error.js';
import { withinBandwidth } from './bandwidth.js';
import { AMR_OPTIONS, codecNamed } from './codecs.js';
import type { PinnedFormat } from './pinned-format.js';
import { refusal, type Refused } from './refusal.js';
import {
  checkTakesAllOf,
  Clash,
  framingOf,
  heldTo,
  isReadable,
  modesOf,
  parametersOf,
  sameCodec,
  type SpeechFormat,
  valueOf,
  withValues,
} from './speech-format.js';

/** What a call demands of one member. */
export interface Group {
  pinned?: PinnedFormat;
  /** What all the other members can take. Undefined if there are none. */
  shared?: SpeechFormat;
}

export interface Choice {
  description: Description;
  format: SpeechFormat;
}

/** Every MCPTT client has it (TS 26.179), so it shuts the fewest out. */
const AMR_WB: AudioFormat = { payloadType: 96, encoding: 'AMR-WB', clockRate: 16_000, channels: 1 };
const G711: AudioFormat[] = [
  { payloadType: 0, encoding: 'PCMU', clockRate: 8000, channels: 1 },
  { payloadType: 8, encoding: 'PCMA', clockRate: 8000, channels: 1 },
];

/** What every client can take (RFC 3551, section 4.2). A member that likes longer packets is not obliged. */
const USUAL_PACKET_TIME = 20;

function packetTimeOf(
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

/** The part of one listed format that the group can share. */
function fitted(listed: AudioFormat, audio: AudioMedium, group: Group): SpeechFormat {
  const { pinned, shared } = group;
  let format: SpeechFormat = { ...listed, encrypted: isEncrypted(audio) };
  if (shared && shared.encrypted !== format.encrypted) throw new Clash('the protection');
  if (pinned) format = heldTo(format, pinned, [...parametersOf(pinned).keys()]);
  format = heldTo(format, shared ?? format);
  if (shared) checkTakesAllOf(format, shared);
  if (shared?.encrypted && shared.payloadType !== format.payloadType) throw new Clash('the payload type');
  format = { ...format, packetTime: packetTimeOf(format, audio, group) };

  const limited = withinBandwidth(format, audio.bandwidth?.as);
  try {
    if (shared) checkTakesAllOf(limited, shared);
  } catch {
    throw new Clash('b=AS');
  }
  return limited;
}

/** Those of a line's formats that `fit` takes, best first. The others go to `refused`. */
function ranked(
  audio: AudioMedium,
  group: Group,
  refused: Refused[],
  fit: (listed: AudioFormat) => SpeechFormat,
  before?: AudioFormat,
): SpeechFormat[] {
  const usual = before ?? group.shared ?? group.pinned;
  const drawbacks = (format: SpeechFormat) => {
    const framing = usual ? framingOf(usual) : format.encrypted ? 'bandwidth-efficient' : framingOf(format);
    return [
      Number(!before || !sameCodec(format, before)),
      Number(!sameCodec(format, AMR_WB)),
      audio.formats.findIndex((listed) => sameCodec(listed, format)),
      Number(!isReadable({ ...format, encrypted: false })),
      isReadable(format) ? -modesOf(format).length : 0,
      Number(framingOf(format) !== framing),
    ];
  };
  return audio.formats
    .filter(({ encoding }) => !codecNamed(encoding)?.auxiliary)
    .flatMap((listed) => {
      try {
        const format = fit(listed);
        return [{ format, rank: drawbacks(format) }];
      } catch (error) {
        if (!(error instanceof Clash)) throw error;
        refused.push({ listed, audio, clash: error.message });
        return [];
      }
    })
    .sort((one, other) => one.rank.map((mine, at) => mine - (other.rank[at] ?? 0)).find(Boolean) ?? 0)
    .map(({ format }) => format);
}

/**
 * The first of an offer's audio lines that fits the group, and the format to answer it with. `before` is what the
 * member had until this offer.
 * @throws SdpError, naming what clashes.
 */
export function chooseFromOffer(choices: readonly Description[], group: Group, before?: AudioFormat): Choice {
  const refused: Refused[] = [];
  for (const description of choices) {
    const audio = audioOf(description);
    const [format] = ranked(audio, group, refused, (listed) => fitted(listed, audio, group), before);
    if (format) return { description, format };
  }
  throw refusal(group.shared ?? group.pinned, refused, choices.map(audioOf));
}

export interface Answered {
  format: SpeechFormat;
  /** The number that the offer gave it, which an answer need not keep. */
  offeredType: number;
  /** The offer's number for the other framing, if the answer took both. */
  reframedType?: number;
}

const sameFraming = (one: AudioFormat, other: AudioFormat) =>
  sameCodec(one, other) && framingOf(one) === framingOf(other);

/**
 * The format of a member that has answered. It cannot be held to less than its answer says any more.
 * @throws SdpError, naming what clashes.
 */
export function chooseFromAnswer(offer: AudioMedium, answer: AudioMedium, group: Group): Answered {
  if (isEncrypted(answer) !== isEncrypted(offer))
    throw new SdpError(`The answer has ${excerpt(answer.protocol)}, but the offer had ${offer.protocol}`);
  const offeredAs = (format: AudioFormat) => offer.formats.find((offered) => sameFraming(offered, format));
  const fit = (listed: AudioFormat): SpeechFormat => {
    const offered = offeredAs(listed);
    if (!offered)
      throw new Clash(offer.formats.some((one) => sameCodec(one, listed)) ? 'octet-align' : 'the codec');
    const agreed = heldTo({ ...listed, encrypted: isEncrypted(answer) }, offered);
    const { packetTime, ...fitting } = fitted(agreed, answer, group);
    const sent = withinBandwidth({ ...agreed, packetTime }, answer.bandwidth?.as);
    // The call may have changed since the offer.
    checkTakesAllOf(fitting, sent);
    if (group.shared && (offer.ptime ?? 0) > (packetTime ?? Infinity)) throw new Clash('ptime');
    if (sent.encrypted && sent.payloadType !== offered.payloadType) throw new Clash('the payload type');
    return sent;
  };
  const refused: Refused[] = [];
  const [format, ...others] = ranked(answer, group, refused, fit);
  if (!format) throw refusal(group.shared ?? group.pinned ?? offer.formats[0], refused, [answer]);
  const reframed = others.find(
    (one) => isReadable(one) && sameCodec(one, format) && !sameFraming(one, format),
  );
  return {
    format,
    offeredType: offeredAs(format)?.payloadType ?? format.payloadType,
    reframedType: reframed && offeredAs(reframed)?.payloadType,
  };
}

/** What an invitation offers, best first: the group's format, in both framings where the relay converts them. */
export function formatsToOffer(group: Group): [SpeechFormat, ...SpeechFormat[]] {
  const { pinned, shared } = group;
  const inClear = (format: AudioFormat) => ({
    ...format,
    encrypted: false,
    packetTime: packetTimeOf(format, {}, group),
  });
  const first = shared ?? inClear(pinned ?? AMR_WB);
  const others = (shared ?? pinned) ? [] : G711.map(inClear);
  if (!isReadable(first)) return [first];
  const alignment = new Map([['octet-align', framingOf(first) === 'octet-aligned' ? '0' : '1']]);
  const payloadType = first.payloadType === 97 ? 96 : 97;
  return [first, { ...withValues(first, alignment), payloadType }, ...others];
}

/** For a client: the first of the listed formats that it can exchange with its own, which has no relay to help. */
export function formatLike(listed: readonly AudioFormat[], own: AudioFormat): AudioFormat | undefined {
  const modes = modesOf(own);
  return listed.find(
    (format) =>
      sameFraming(format, own) &&
      Object.keys(AMR_OPTIONS).every((name) => valueOf(format, name) === valueOf(own, name)) &&
      (modes.length === 0 || modesOf(format).some((mode) => modes.includes(mode))),
  );
}
