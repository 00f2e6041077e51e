import type { AudioFormat, AudioMedium, Description } from '../description.js';
import { audioOf, isEncrypted } from '../media.js';
import { excerpt, SdpError } from '../sdp-error.js';
import { AMR_OPTIONS, AMR_WB, codecNamed } from './codecs.js';
import { fitAnswered, fitOffered, type Group } from './fit-format.js';
import { refusal, type Refused } from './refusal.js';
import {
  Clash,
  framingOf,
  isReadable,
  modesOf,
  sameCodec,
  type SpeechFormat,
  valueOf,
} from './speech-format.js';

export interface Choice {
  description: Description;
  format: SpeechFormat;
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

/** All that a line lists, as it stands, but for tones, comfort noise and the like. */
export const speechFormatsOf = (audio: AudioMedium): SpeechFormat[] =>
  tryEach(audio, (listed) => ({ ...listed, encrypted: isEncrypted(audio) })).fitting;

function tryEach(audio: AudioMedium, fit: (listed: AudioFormat) => SpeechFormat) {
  const fitting: SpeechFormat[] = [];
  const refused: Refused[] = [];
  for (const listed of audio.formats) {
    try {
      if (!codecNamed(listed.encoding)?.auxiliary) fitting.push(fit(listed));
    } catch (error) {
      if (!(error instanceof Clash)) throw error;
      refused.push({ listed, audio, clash: error });
    }
  }
  return { fitting, refused };
}

/** The one that shuts the fewest out. `usual` is the member's own format so far, or else the call's. */
function bestOf(formats: SpeechFormat[], usual?: AudioFormat): SpeechFormat | undefined {
  let left = formats;
  const prefer = (isBetter: (format: SpeechFormat) => boolean) => {
    if (left.some(isBetter)) left = left.filter(isBetter);
  };
  if (usual) prefer((format) => sameCodec(format, usual));
  // Every MCPTT client has it.
  prefer((format) => sameCodec(format, AMR_WB));
  prefer((format) => sameCodec(format, left[0] ?? format));
  // No CRC, sorting or interleaving.
  prefer((format) => isReadable({ ...format, encrypted: false }));
  const mostModes = Math.max(...left.map((format) => modesOf(format).length));
  prefer((format) => isReadable(format) && modesOf(format).length === mostModes);
  prefer((format) => format.encrypted && framingOf(format) === 'bandwidth-efficient');
  if (usual) prefer((format) => sameFraming(format, usual));
  return left[0];
}

/**
 * The first of an offer's audio lines that fits the group, and the format to answer it with. `before` is what the
 * member had until this offer, which it keeps if it can.
 * @throws SdpError, naming what clashes.
 */
export function chooseFromOffer(
  choices: readonly Description[],
  group: Group,
  before?: SpeechFormat,
): Choice {
  const call = group.shared ?? group.pinned;
  const isAsBefore = (description: Description) =>
    Number(isEncrypted(audioOf(description)) === before?.encrypted);
  const allRefused: Refused[] = [];
  for (const description of choices.toSorted((one, other) => isAsBefore(other) - isAsBefore(one))) {
    const audio = audioOf(description);
    const { fitting, refused } = tryEach(audio, (listed) => fitOffered(listed, audio, group));
    const format = bestOf(fitting, before ?? call);
    if (format) return { description, format };
    allRefused.push(...refused);
  }
  throw refusal(call, allRefused, choices.map(audioOf));
}

/** @throws SdpError, naming what clashes. */
export function chooseFromAnswer(offer: AudioMedium, answer: AudioMedium, group: Group): Answered {
  if (isEncrypted(answer) !== isEncrypted(offer))
    throw new SdpError(`The answer has ${excerpt(answer.protocol)}, but the offer had ${offer.protocol}`);
  const offeredAs = (format: AudioFormat): AudioFormat => {
    const alike = offer.formats.filter((offered) => sameFraming(offered, format));
    const offered = alike.find((one) => valueOf(one, 'bitrate') === valueOf(format, 'bitrate')) ?? alike[0];
    if (offered) return offered;
    throw offer.formats.some((one) => sameCodec(one, format))
      ? new Clash('parameter', 'octet-align')
      : new Clash('codec');
  };
  const call = group.shared ?? group.pinned;
  const { fitting, refused } = tryEach(answer, (listed) => {
    if ((offer.ptime ?? 0) > (group.shared?.packetTime ?? Infinity)) throw new Clash('parameter', 'ptime');
    return fitAnswered(listed, answer, offeredAs(listed), group);
  });
  const format = bestOf(fitting, call);
  if (!format) throw refusal(call ?? offer.formats[0], refused, [answer]);
  const reframed = fitting.find(
    (one) => isReadable(one) && sameCodec(one, format) && !sameFraming(one, format),
  );
  return {
    format,
    offeredType: offeredAs(format).payloadType,
    reframedType: reframed && offeredAs(reframed).payloadType,
  };
}

/** The first of the listed formats that could be exchanged with `own` if there were no relay to help. */
export function formatLike(listed: readonly AudioFormat[], own: AudioFormat): AudioFormat | undefined {
  const modes = modesOf(own);
  return listed.find(
    (format) =>
      sameFraming(format, own) &&
      Object.keys(AMR_OPTIONS).every((name) => valueOf(format, name) === valueOf(own, name)) &&
      (modes.length === 0 || modesOf(format).some((mode) => modes.includes(mode))),
  );
}
