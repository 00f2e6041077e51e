import ipaddr from 'ipaddr.js';

/** The 4 or 16 octets of an IP address. Undefined for anything else, such as a host name or "10.1". */
export function addressOctets(address: string): Buffer | undefined {
  const isValid = ipaddr.IPv4.isValidFourPartDecimal(address) || ipaddr.IPv6.isValid(address);
  return isValid ? Buffer.from(ipaddr.parse(address).toByteArray()) : undefined;
}

/** Takes 4 or 16 octets. */
export function addressText(octets: Buffer): string {
  return ipaddr.fromByteArray([...octets]).toString();
}
