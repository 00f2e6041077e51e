import { readFileSync } from 'node:fs';
import { isIP, isIPv4 } from 'node:net';
import ipaddr from 'ipaddr.js';

/** Reads a setting's text, or throws an Error that says what was expected. */
export type Parser<T> = (text: string) => T;

export interface HostPort {
  host: string;
  port: number;
}

export type AddressRange = [ipaddr.IPv4 | ipaddr.IPv6, number];

/** Drops the spaces and quotes that shells, .env files and YAML leave around a value. */
export function tidy(text: string): string {
  return text
    .trim()
    .replace(/^(?:"(.*)"|'(.*)'|\u201c(.*)\u201d|\u2018(.*)\u2019)$/s, '$1$2$3$4')
    .trim();
}

export const text: Parser<string> = (value) => value;

/** A URI must fit a field of a floor message. Other IDs share the limit. */
export const MAX_ID_OCTETS = 255;

export const id: Parser<string> = (value) => {
  if (Buffer.byteLength(value) > MAX_ID_OCTETS) throw new Error(`expected at most ${MAX_ID_OCTETS} octets`);
  // Docker's --env-file and systemd keep such a comment as part of the value.
  if (/\s#/.test(value)) throw new Error('expected no comment after the value');
  return value;
};

export const token: Parser<string> = (value) => {
  if (!/^[\x21-\x7e]+$/.test(value)) throw new Error('expected printable ASCII without spaces');
  return value;
};

export const oneOf =
  <const T extends string>(...choices: T[]): Parser<T> =>
  (value) => {
    const choice = choices.find((candidate) => candidate === value.toLowerCase().replaceAll('_', '-'));
    if (choice === undefined) throw new Error(`expected one of ${choices.join(', ')}`);
    return choice;
  };

export const flag: Parser<boolean> = (value) => {
  if (/^(true|yes|on|1)$/i.test(value)) return true;
  if (/^(false|no|off|0)$/i.test(value)) return false;
  throw new Error('expected true or false');
};

export const integer =
  (min: number, max: number): Parser<number> =>
  (value) => {
    const number = /^\d+$/.test(value) ? Number(value) : NaN;
    if (!(number >= min && number <= max)) throw new Error(`expected a whole number from ${min} to ${max}`);
    return number;
  };

const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const LONGEST_DURATION = 168 * 3_600_000;

/** In milliseconds. A bare number is refused: it could mean seconds as well. */
export const duration =
  (min: number): Parser<number> =>
  (value) => {
    const [, count, unit = ''] = /^(\d+(?:\.\d+)?) ?(ms|s|m|h)$/.exec(value.toLowerCase()) ?? [];
    const total = value === '0' ? 0 : Math.round(Number(count) * (UNITS[unit] ?? NaN));
    if (Number.isNaN(total)) throw new Error('expected a time with its unit, such as 500ms, 30s, 5m or 2h');
    if (total < min || total > LONGEST_DURATION) throw new Error(`expected from ${min}ms to 168h`);
    return total;
  };

/** For items that hold no space or quote themselves, such as addresses. */
export const listOf =
  <T>(item: Parser<T>): Parser<T[]> =>
  (value) => {
    const items = value.split(/[\s,;"'\u2018\u2019\u201c\u201d]+/).filter(Boolean);
    if (items.length === 0) throw new Error('expected at least one value');
    return items.map(item);
  };

export const hostPort: Parser<HostPort> = (value) => {
  const [, v6, name, port] = /^(?:\[([0-9a-f:.]+)\]|([\w.-]+)):(\d{1,5})$/i.exec(value) ?? [];
  const host = v6 ?? name;
  if (host === undefined || Number(port) > 65535) {
    throw new Error('expected host:port, such as 127.0.0.1:50051 or [::1]:50051');
  }
  return { host, port: Number(port) };
};

export function formatHostPort({ host, port }: HostPort): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** In the form that sockets report. */
export const ipAddress: Parser<string> = (value) => {
  const bare = value.replace(/^\[(.*)\]$/, '$1');
  if (!isIP(bare) || bare.includes('%')) throw new Error('expected an IP address');
  return ipaddr.process(bare).toString();
};

export const addressPerFamily: Parser<string[]> = (value) => {
  const addresses = listOf(ipAddress)(value);
  if (new Set(addresses.map(isIP)).size < addresses.length) {
    throw new Error('expected at most one IPv4 and one IPv6 address');
  }
  return addresses;
};

/** As `ipaddr.process`, whose search for old spellings of IPv4 would be a third of the cost of building a leg. */
export function parseHost(host: string): ipaddr.IPv4 | ipaddr.IPv6 {
  return isIPv4(host) ? new ipaddr.IPv4(host.split('.').map(Number)) : ipaddr.process(host);
}

export const addressRange: Parser<AddressRange> = (value) => {
  const [host = '', prefix, ...rest] = value.split('/');
  const bits = isIP(host) === 4 ? 32 : 128;
  if (!isIP(host) || rest.length > 0) throw new Error('expected address ranges such as 10.0.0.0/8');
  const address = bits === 32 ? parseHost(host) : ipaddr.parse(host);
  return [address, prefix === undefined ? bits : integer(0, bits)(prefix)];
};

export const portRange: Parser<{ first: number; last: number }> = (value) => {
  const [, first = NaN, last = NaN] = (/^(\d+)\s*[-\u2013]\s*(\d+)$/.exec(value) ?? []).map(Number);
  if (!(first >= 1024 && last <= 65535 && last - first >= 7)) {
    throw new Error('expected at least 8 ports between 1024 and 65535, such as 10000-29999');
  }
  return { first, last };
};

export const readableFile: Parser<string> = (path) => {
  if (path.includes('-----BEGIN')) throw new Error('expected the path of a file, not its contents');
  try {
    readFileSync(path);
  } catch (error) {
    throw new Error(`cannot read the file (${(error as NodeJS.ErrnoException).code ?? 'unknown'})`, {
      cause: error,
    });
  }
  return path;
};

export function isLoopback(host: string): boolean {
  return host === 'localhost' || (isIP(host) !== 0 && parseHost(host).range() === 'loopback');
}

export function isWildcard(host: string): boolean {
  return host === '0.0.0.0' || host === '::';
}
