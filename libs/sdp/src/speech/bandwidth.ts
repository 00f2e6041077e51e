import { amrModeBits } from '#wire';
import { codecNamed, EVS_RATES } from './codecs.js';
import { framingOf, modesOf, type SpeechFormat, valueOf, withValues } from './speech-format.js';

// b=AS, in kbit/s, counts the IP, UDP and RTP headers too (TS 26.114, 6.2.5 and annex K).

const IPV4_HEADERS = 40;
const IPV6_HEADERS = 60;
/** The tag, MKI and rollover counter of a group call (TS 33.180). */
const SRTP_TRAILER = 28;
const FRAME = 20;
const LOWEST_OPUS_RATE = 6000;

const framesOf = ({ packetTime = FRAME, channels }: SpeechFormat) => channels * Math.ceil(packetTime / FRAME);

const kilobits = ({ packetTime = FRAME }: SpeechFormat, octets: number) =>
  Math.ceil((8 * octets) / packetTime);

/** RFC 4867, sections 4.3 and 4.4 */
function amrOctets(format: SpeechFormat, mode: number): number {
  const bits = amrModeBits(format.clockRate === 16_000)[mode] ?? 0;
  return framingOf(format) === 'octet-aligned'
    ? 1 + framesOf(format) * (1 + Math.ceil(bits / 8))
    : Math.ceil((4 + framesOf(format) * (6 + bits)) / 8);
}

/** The header-full format. The variable rate of 5.9 peaks at 8. */
function evsOctets(format: SpeechFormat, rate: string): number {
  const peak = rate === '5.9' ? 8 : Number(rate);
  return 1 + framesOf(format) * (1 + Math.ceil((peak * FRAME) / 8));
}

function evsRatesOf(format: SpeechFormat): string[] {
  const [low = '', high = low] = valueOf(format, 'br')?.split('-') ?? [];
  return EVS_RATES.slice(EVS_RATES.indexOf(low), EVS_RATES.indexOf(high) + 1);
}

function fixedRateOf(format: SpeechFormat): number | undefined {
  if (format.encoding === 'iLBC') return valueOf(format, 'mode') === '20' ? 15.2 : 13.33;
  if (format.encoding === 'G7221') return Number(valueOf(format, 'bitrate')) / 1000 || undefined;
  return codecNamed(format.encoding)?.bitRate;
}

function largestPayload(format: SpeechFormat): number | undefined {
  if (framingOf(format)) return amrOctets(format, modesOf(format).at(-1) ?? 0);
  if (format.encoding === 'EVS') return evsOctets(format, evsRatesOf(format).at(-1) ?? '0');
  const rate = fixedRateOf(format);
  return rate && (rate * (format.packetTime ?? FRAME)) / 8;
}

/** What one talker needs. Undefined if the format does not tell. */
export function bandwidthOf(format: SpeechFormat, ipv6: boolean): number | undefined {
  const payload = largestPayload(format);
  const overhead = (ipv6 ? IPV6_HEADERS : IPV4_HEADERS) + (format.encrypted ? SRTP_TRAILER : 0);
  return payload && kilobits(format, payload + overhead);
}

/**
 * Leaves out the modes and rates that need more than the limit, unless that would leave none. Clients differ in which
 * headers they count, so the fewest are assumed: those of IPv4, and none if the limit is no more than AMR's own rate.
 */
export function withinBandwidth(format: SpeechFormat, limit = 0): SpeechFormat {
  const fits = (payload: number) => kilobits(format, payload + IPV4_HEADERS) <= limit;
  const limited = (name: string, value: string) =>
    value === '' ? format : withValues(format, new Map([[name, value]]));
  if (framingOf(format)) {
    const highestRate = (amrModeBits(format.clockRate === 16_000).at(-1) ?? 0) / FRAME;
    if (limit <= Math.ceil(highestRate)) return format;
    const modes = modesOf(format).filter((mode) => fits(amrOctets(format, mode)));
    return limited('mode-set', modes.join());
  }
  if (format.encoding === 'EVS') {
    const rates = evsRatesOf(format).filter((rate) => fits(evsOctets(format, rate)));
    return limited('br', [...new Set([rates[0], rates.at(-1)])].join('-'));
  }
  const room = 1000 * (limit - kilobits(format, IPV4_HEADERS));
  const asksForMore = format.encoding === 'opus' && Number(valueOf(format, 'maxaveragebitrate')) > room;
  return asksForMore && room >= LOWEST_OPUS_RATE ? limited('maxaveragebitrate', String(room)) : format;
}
