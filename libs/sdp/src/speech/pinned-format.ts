import type { AudioFormat } from '../description.js';
import { tidyFmtp } from '../read-formats.js';
import { excerpt, SdpError, wholeNumber } from '../sdp-error.js';
import { codecNamed } from './codecs.js';
import { formatName, parametersOf, valueOf } from './speech-format.js';

/** What signalling demands of a call's format. It binds the codec, and the parameters that it names. */
export interface PinnedFormat extends AudioFormat {
  packetTime?: number;
}

const FIRST_DYNAMIC_TYPE = 96;
const LONGEST_PACKET = 240;

/**
 * Reads such as "AMR-WB/16000" or "AMR-WB mode-set=0,1,2; ptime=40".
 * @throws SdpError, naming the cause.
 */
export function readPinnedFormat(text: string): PinnedFormat {
  const tidy = text.replace(/[\s\p{Cc}]+/gu, ' ').trim();
  const [, name, rate, count, rest = ''] =
    /^([\w.+-]+)(?: ?\/ ?([1-9]\d{0,5})(?: ?\/ ?([1-9]))?)?(?:[ ;](.*))?$/.exec(tidy) ?? [];
  const codec = codecNamed(name ?? '');
  const clockRate = rate === undefined ? codec?.clockRate : Number(rate);
  if (name === undefined || clockRate === undefined)
    throw new SdpError(`${excerpt(text)} must begin with a codec and its clock rate, such as AMR-WB/16000`);
  if (codec?.auxiliary) throw new SdpError(`${excerpt(name)} is not a speech codec`);
  // G.722.1 has a second clock rate, and a codec without rules may have any.
  if (codec?.rules && codec.encoding !== 'G7221' && clockRate !== codec.clockRate)
    throw new SdpError(`${codec.encoding} has the clock rate ${codec.clockRate}, not ${clockRate}`);

  const items = tidyFmtp(rest.replace(/(?<=[^ =;]) (?=[\w-]+ ?=)/g, ';')).split(';');
  const ptime = parametersOf({ fmtp: items.join(';') }).get('ptime');
  const format: PinnedFormat = {
    payloadType: FIRST_DYNAMIC_TYPE,
    encoding: codec?.encoding ?? name,
    clockRate,
    channels: count === undefined ? (codec?.channels ?? 1) : Number(count),
    fmtp: items.filter((item) => !item.startsWith('ptime=')).join(';') || undefined,
    packetTime: ptime === undefined ? undefined : wholeNumber(ptime, 10, LONGEST_PACKET, 'ptime'),
  };
  checkParameters(format);
  const isStatic = clockRate === codec?.clockRate && format.channels === (codec.channels ?? 1);
  return isStatic ? { ...format, payloadType: codec.payloadType ?? FIRST_DYNAMIC_TYPE } : format;
}

function checkParameters(format: PinnedFormat): void {
  const { rules, frame = 1 } = codecNamed(format.encoding) ?? {};
  if (!rules) return;
  if ((format.packetTime ?? frame) % frame !== 0)
    throw new SdpError(`ptime must be a multiple of ${frame} for ${formatName(format)}`);
  for (const [name, value] of parametersOf(format)) {
    if (!Object.hasOwn(rules, name)) {
      const known = ['ptime', ...Object.keys(rules)].join(', ');
      throw new SdpError(`${formatName(format)} has no parameter ${excerpt(name)}, only ${known}`);
    }
    if (value === '' || valueOf(format, name) === undefined)
      throw new SdpError(`${excerpt(value)} is not a value of ${name}`);
  }
}
