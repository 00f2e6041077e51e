import companding from 'alawmulaw';
import type { AudioFormat } from '#participant';

export const SAMPLE_RATE = 8000;
export const FRAME_MILLISECONDS = 20;
export const FRAME_SAMPLES = (SAMPLE_RATE * FRAME_MILLISECONDS) / 1000;

export interface Codec {
  encode(samples: Int16Array): Uint8Array;
  decode(payload: Uint8Array): Int16Array;
}

export function codecOf(format: AudioFormat | undefined): Codec {
  return format?.encoding.toUpperCase() === 'PCMA' ? companding.alaw : companding.mulaw;
}

export function clip(sample: number): number {
  return Math.max(-0x7fff, Math.min(0x7fff, Math.round(sample)));
}
