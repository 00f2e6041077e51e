import type { AudioFormat } from './description.js';
import { excerpt, SdpError } from './sdp-error.js';

/** Payloads that accompany a codec and carry no speech of their own. */
const NOT_CODECS = new Set(['telephone-event', 'tone', 'cn', 'red', 'rtx', 'ulpfec']);
const MAX_FORMATS_IN_ERROR = 8;

/** Such as "AMR-WB/16000". */
export function formatName({ encoding, clockRate, channels }: AudioFormat): string {
  return `${encoding}/${clockRate}${channels === 1 ? '' : `/${channels}`}`;
}

/**
 * The offered format that fits the call without transcoding, or the first codec if the call has none yet.
 * @throws SdpError, naming both sides' formats, if there is none.
 */
export function chooseFormat(offered: readonly AudioFormat[], callFormat?: AudioFormat): AudioFormat {
  const chosen = offered.find((format) =>
    callFormat ? compatible(format, callFormat) : !NOT_CODECS.has(format.encoding.toLowerCase()),
  );
  if (chosen) return chosen;
  const shown = offered.slice(0, MAX_FORMATS_IN_ERROR).map(withParameters).join(', ') || 'nothing';
  const names = offered.length > MAX_FORMATS_IN_ERROR ? `${shown} and others` : shown;
  throw new SdpError(
    callFormat
      ? `No audio format in common: the call uses ${withParameters(callFormat)}, but the SDP has ${names}`
      : `No speech codec: the SDP has ${names}`,
  );
}

function withParameters(format: AudioFormat): string {
  return excerpt(format.fmtp ? `${formatName(format)} ${format.fmtp}` : formatName(format));
}

function compatible(one: AudioFormat, other: AudioFormat): boolean {
  if (formatName(one).toLowerCase() !== formatName(other).toLowerCase()) return false;
  if (!/^AMR(-WB)?$/i.test(one.encoding)) return true;
  const [first, second] = [amrSettings(one), amrSettings(other)];
  return first.framing === second.framing && first.modes.some((mode) => second.modes.includes(mode));
}

/** RFC 4867, section 8.3.1: both ends must frame the payload alike and share a mode. */
function amrSettings({ fmtp = '' }: AudioFormat): { framing: string; modes: number[] } {
  const value = (name: string) => new RegExp(`(?:^|;) *${name}=([^;]*)`, 'i').exec(fmtp)?.[1];
  const options = ['crc', 'robust-sorting', 'interleaving'].map((name) => Number(value(name) ?? 0));
  // Each of these options implies octet alignment.
  const octetAligned = Number(value('octet-align')) === 1 || options.some((option) => option > 0);
  return {
    framing: [octetAligned, ...options].join(),
    modes: [0, 1, 2, 3, 4, 5, 6, 7, 8].filter((mode) => value('mode-set')?.includes(String(mode)) ?? true),
  };
}
