import type { Attributes } from 'sdp-transform';
import type { AudioFormat } from './description.js';
import { type Codec, codecNamed, codecNumbered } from './speech/codecs.js';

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
  if (!map) return codecNumbered(payloadType);
  const name = String(map.codec);
  const known = codecNamed(name);
  const clockRate = Number(map.rate ?? known?.clockRate);
  const channels = Number(map.encoding ?? (map.rate === undefined ? known?.channels : undefined) ?? 1);
  const sound =
    name !== '' && [clockRate, channels].every((value) => Number.isSafeInteger(value) && value > 0);
  return sound ? { encoding: known?.encoding ?? name, clockRate, channels } : undefined;
}

/** Names in lower case, `;` between parameters, no stray spaces. Values keep their case. */
export function tidyFmtp(text: string): string {
  return text
    .split(/;|:(?= ?[a-z][\w-]* ?=)/i)
    .map((parameter) =>
      parameter.trim().replace(/^([\w-]+) ?= ?/, (_, name: string) => `${name.toLowerCase()}=`),
    )
    .filter((parameter) => parameter !== '')
    .join(';');
}
