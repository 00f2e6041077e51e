import { quote } from '#wire';

/** An ordinary ID as it is. Anything else is quoted, so that it cannot steer the terminal or pose as a line. */
export function shown(text: string): string {
  return /^[\p{L}\p{N}_.:@+-]+$/u.test(text) ? text : quote(text);
}
