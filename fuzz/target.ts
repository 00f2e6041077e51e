import type { Random } from './random.js';

/** A parser under test. */
export interface Target {
  /** Well-formed inputs to start from. */
  corpus: readonly Buffer[];
  /** Pieces that mean something to the parser, which chance alone would not find. */
  tokens: readonly Buffer[];
  /** Makes a mutant pass the outermost check, so that the code behind it is reached. */
  repair?(input: Buffer): Buffer;
  /** Whether the parser accepted the input. Throws if the parser, or a rule about its result, breaks. */
  check(input: Buffer, random: Random): boolean;
}

export function fromHex(...texts: string[]): Buffer[] {
  return texts.map((text) => Buffer.from(text.replaceAll(' ', ''), 'hex'));
}
