import type { AudioFormat } from '../description.js';
import { AMR_WB } from './codecs.js';
import { type Group, packetTimeOf } from './fit-format.js';
import { framingOf, isReadable, parametersOf, type SpeechFormat, withValues } from './speech-format.js';

const G711: AudioFormat[] = [
  { payloadType: 0, encoding: 'PCMU', clockRate: 8000, channels: 1 },
  { payloadType: 8, encoding: 'PCMA', clockRate: 8000, channels: 1 },
];

/** What an invitation offers, best first: the group's format, in both framings where the relay converts them. */
export function formatsToOffer(group: Group): [SpeechFormat, ...SpeechFormat[]] {
  const { pinned, shared } = group;
  const inClear = (format: AudioFormat) => ({
    ...format,
    encrypted: false,
    packetTime: packetTimeOf(format, {}, group),
  });
  const first = shared ?? inClear(pinned ?? AMR_WB);
  const variant = (name: string, value: string, payloadType = first.payloadType === 97 ? 96 : 97) => ({
    ...withValues(first, new Map([[name, value]])),
    payloadType,
  });
  // G.722.1 must name its rate, and each takes a payload type of its own (RFC 5577, section 5.1).
  if (first.encoding === 'G7221' && !shared && !parametersOf(first).has('bitrate'))
    return [variant('bitrate', '24000', first.payloadType), variant('bitrate', '32000')];
  if (!isReadable(first)) return [first];
  const reframed = variant('octet-align', framingOf(first) === 'octet-aligned' ? '0' : '1');
  return [first, reframed, ...((shared ?? pinned) ? [] : G711.map(inClear))];
}
