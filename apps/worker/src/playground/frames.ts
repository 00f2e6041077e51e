import { readFile } from 'node:fs/promises';
import { packagePath } from '#settings';

export const FRAME_MILLISECONDS = 20;
/** G.711 has eight octets to the millisecond. */
export const FRAME_OCTETS = FRAME_MILLISECONDS * 8;
/** The most that is sent at once, to make up for a delay in the page or the worker: one second. */
export const MOST_FRAMES = 50;

/** Whole frames only. */
export function framesOf(sound: Buffer): Buffer[] {
  return Array.from({ length: Math.floor(sound.length / FRAME_OCTETS) }, (_, index) =>
    sound.subarray(index * FRAME_OCTETS, (index + 1) * FRAME_OCTETS),
  );
}

/** What a radio says when no microphone speaks for it. scripts/make-phrases.sh makes the files. */
export async function phraseOf(name: string): Promise<Buffer[]> {
  return framesOf(await readFile(packagePath('apps/worker/phrases', `${name.toLowerCase()}.ul`)));
}
