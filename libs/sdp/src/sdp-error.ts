import { quote } from '#wire';

const MAX_EXCERPT_LENGTH = 120;

/** A session description cannot be read, written or agreed to. The message is fit to show to its sender. */
export class SdpError extends Error {
  override readonly name = 'SdpError';
}

/** Text from outside, made short and harmless for an error message. */
export function excerpt(text: string): string {
  return quote(text.length > MAX_EXCERPT_LENGTH ? `${text.slice(0, MAX_EXCERPT_LENGTH)}...` : text);
}

export function wholeNumber(text: string, min: number, max: number, name: string): number {
  const value = Number(text);
  if (/^\d+$/.test(text) && value >= min && value <= max) return value;
  throw new SdpError(`${name} must be a number from ${min} to ${max}, not ${excerpt(text)}`);
}
