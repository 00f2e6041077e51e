import type { AudioFormat, AudioMedium } from '../description.js';
import { isEncrypted } from '../media.js';
import { excerpt, SdpError } from '../sdp-error.js';
import { type Clash, formatName, sameCodec, type SpeechFormat } from './speech-format.js';

/** A listed format that does not fit, and why. */
export interface Refused {
  listed: AudioFormat;
  audio: AudioMedium;
  clash: Clash;
}

type Wanted = AudioFormat & Partial<SpeechFormat>;

const MAX_FORMATS_IN_ERROR = 8;

function withParameters(format: AudioFormat): string {
  return excerpt(format.fmtp ? `${formatName(format)} ${format.fmtp}` : formatName(format));
}

function namesIn(lines: readonly AudioMedium[]): string {
  const formats = lines.flatMap((audio) => audio.formats);
  const shown = formats.slice(0, MAX_FORMATS_IN_ERROR).map(withParameters).join(', ');
  return formats.length > MAX_FORMATS_IN_ERROR ? `${shown} and others` : shown;
}

function detailOf({ listed, audio, clash }: Refused, wanted?: Wanted): string {
  switch (clash.kind) {
    case 'protection':
      return isEncrypted(audio)
        ? `the call's voice is in clear (RTP/AVP), and this is protected (${audio.protocol})`
        : `the call's voice is protected (RTP/SAVP), and this is in clear (${audio.protocol})`;
    case 'payload type':
      return `under SRTP the payload type must be the call's ${wanted?.payloadType ?? 'own'}, not ${listed.payloadType}`;
    case 'maxptime':
      return `maxptime:${audio.maxptime ?? 0} is shorter than the call's packets`;
    case 'codec':
      return 'there is no transcoding';
    case 'parameter':
      return `the parameter ${excerpt(clash.parameter)} does not fit`;
  }
}

/** Explains by the listed format that came closest. */
export function refusal(
  wanted: Wanted | undefined,
  refused: Refused[],
  lines: readonly AudioMedium[],
): SdpError {
  const distance = ({ listed, clash }: Refused) =>
    2 * Number(wanted !== undefined && !sameCodec(listed, wanted)) + Number(clash.kind === 'protection');
  const [closest] = refused.toSorted((one, other) => distance(one) - distance(other));
  const names = namesIn(lines);
  if (!closest) return new SdpError(`No speech codec: the SDP has ${names}`);
  const detail = detailOf(closest, wanted);
  return new SdpError(
    wanted
      ? `No audio format in common: the call uses ${withParameters(wanted)}, but the SDP has ${names}; ${detail}`
      : `No usable audio format: the SDP has ${names}; ${detail}`,
  );
}
