import type { Attributes } from 'sdp-transform';
import type { AudioFormat } from './description.js';

interface Codec {
  encoding: string;
  clockRate: number;
  channels?: number;
  /** Its static payload type (RFC 3551, table 4). */
  payloadType?: number;
}

/** These fill in what an `a=rtpmap` line leaves out, and give the usual spelling of a name. */
const CODECS: readonly Codec[] = [
  { encoding: 'AMR-WB', clockRate: 16_000 },
  { encoding: 'AMR', clockRate: 8000 },
  { encoding: 'EVS', clockRate: 16_000 },
  { encoding: 'opus', clockRate: 48_000, channels: 2 },
  { encoding: 'telephone-event', clockRate: 8000 },
  { encoding: 'PCMU', clockRate: 8000, payloadType: 0 },
  { encoding: 'GSM', clockRate: 8000, payloadType: 3 },
  { encoding: 'G723', clockRate: 8000, payloadType: 4 },
  { encoding: 'DVI4', clockRate: 8000, payloadType: 5 },
  { encoding: 'DVI4', clockRate: 16_000, payloadType: 6 },
  { encoding: 'LPC', clockRate: 8000, payloadType: 7 },
  { encoding: 'PCMA', clockRate: 8000, payloadType: 8 },
  { encoding: 'G722', clockRate: 8000, payloadType: 9 },
  { encoding: 'L16', clockRate: 44_100, channels: 2, payloadType: 10 },
  { encoding: 'L16', clockRate: 44_100, payloadType: 11 },
  { encoding: 'QCELP', clockRate: 8000, payloadType: 12 },
  { encoding: 'CN', clockRate: 8000, payloadType: 13 },
  { encoding: 'MPA', clockRate: 90_000, payloadType: 14 },
  { encoding: 'G728', clockRate: 8000, payloadType: 15 },
  { encoding: 'DVI4', clockRate: 11_025, payloadType: 16 },
  { encoding: 'DVI4', clockRate: 22_050, payloadType: 17 },
  { encoding: 'G729', clockRate: 8000, payloadType: 18 },
];

const MAX_PAYLOAD_TYPE = 127;

/** The formats of an audio line in its order, less those whose codec cannot be told. */
export function readFormats(payloadTypes: string, attributes: Attributes): AudioFormat[] {
  const listed = payloadTypes
    .split(' ')
    .filter((word) => /^\d+$/.test(word))
    .map(Number);
  return [...new Set(listed)].flatMap((payloadType) => {
    const codec = payloadType <= MAX_PAYLOAD_TYPE ? codecOf(payloadType, attributes) : undefined;
    if (!codec) return [];
    const { encoding, clockRate, channels = 1 } = codec;
    const fmtp = tidyFmtp(
      String(attributes.fmtp?.find(({ payload }) => payload === payloadType)?.config ?? ''),
    );
    return [{ payloadType, encoding, clockRate, channels, ...(fmtp ? { fmtp } : {}) }];
  });
}

function codecOf(payloadType: number, attributes: Attributes): Codec | undefined {
  const map = attributes.rtp?.find(({ payload }) => payload === payloadType);
  if (!map) return CODECS.find((codec) => codec.payloadType === payloadType);
  const name = String(map.codec);
  const known = CODECS.find(({ encoding }) => encoding.toLowerCase() === name.toLowerCase());
  const clockRate = Number(map.rate ?? known?.clockRate);
  const channels = Number(map.encoding ?? (map.rate === undefined ? known?.channels : undefined) ?? 1);
  const sound =
    name !== '' && [clockRate, channels].every((value) => Number.isSafeInteger(value) && value > 0);
  return sound ? { encoding: known?.encoding ?? name, clockRate, channels } : undefined;
}

/** Names in lower case, `;` between parameters, no stray spaces. Values keep their case. */
function tidyFmtp(text: string): string {
  return text
    .split(/;|:(?= ?[a-z][\w-]* ?=)/i)
    .map((parameter) =>
      parameter.trim().replace(/^([\w-]+) ?= ?/, (_, name: string) => `${name.toLowerCase()}=`),
    )
    .filter((parameter) => parameter !== '')
    .join(';');
}
