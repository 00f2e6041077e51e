import { mulaw } from 'alawmulaw';

const FULL_SCALE = 0x7fff;

/** Web Audio's samples as µ-law in base64, which is how voice travels between the page and the worker. */
export function encodeSound(samples: number[]): string {
  const linear = Int16Array.from(samples, (sample) => FULL_SCALE * Math.max(-1, Math.min(1, sample)));
  return btoa(String.fromCharCode(...mulaw.encode(linear)));
}

export function decodeSound(sound: string): Float32Array<ArrayBuffer> {
  return Float32Array.from(atob(sound), (octet) => mulaw.decodeSample(octet.charCodeAt(0)) / FULL_SCALE);
}
