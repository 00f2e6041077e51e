import type { SpeechFormat } from '#api';
import { formatName, isReadable } from '#sdp';
import { payloadTypeOf } from '#wire';
import { AUDIO_CODINGS, type AudioCoding } from './disk/audio-codings.js';

/** How to make an audio file of a burst that begins with this packet. Undefined if it can only be captured. */
export function codingFor(format: SpeechFormat | null, packet: Buffer): AudioCoding | undefined {
  if (!format || format.encrypted) return undefined;
  const coding = AUDIO_CODINGS.find((each) => formatName(each.format) === format.codec.toUpperCase());
  if (coding?.format.payloadType !== payloadTypeOf(packet)) return undefined;
  // With CRCs or interleaving, AMR has another layout.
  const isPlain =
    coding.extension === 'wav' || isReadable({ ...coding.format, fmtp: format.parameters, encrypted: false });
  return isPlain && coding.read(packet, 0) ? coding : undefined;
}
