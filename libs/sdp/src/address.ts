import ipaddr from 'ipaddr.js';
import { excerpt, SdpError } from './sdp-error.js';

const MAX_LITERAL_LENGTH = 45;

/** One spelling for each address, so that addresses compare as strings. IPv4-mapped ones become IPv4. */
export function canonicalAddress(text: string): string {
  const literal = text.replace(/^\[(.*)\]$/, '$1');
  // Octal, hexadecimal and shortened IPv4 forms mean different hosts to different readers.
  const valid =
    literal.length <= MAX_LITERAL_LENGTH &&
    (ipaddr.IPv4.isValidFourPartDecimal(literal) || (ipaddr.IPv6.isValid(literal) && !literal.includes('%')));
  if (!valid) throw new SdpError(`${excerpt(text)} is not an IP address, and host names are not looked up`);
  return ipaddr.process(literal).toString();
}

/** Old-style hold (RFC 3264, section 8.4). Nothing may be sent there: it would reach the sender's own host. */
export function isHoldAddress(address: string): boolean {
  return address === '0.0.0.0' || address === '::';
}
