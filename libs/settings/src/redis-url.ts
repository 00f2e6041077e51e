import { hostPort, type HostPort, integer, listOf, type Parser } from './values.js';

export type RedisTarget = {
  nodes: HostPort[];
  tls: boolean;
  username?: string;
  password?: string;
} & (
  | { topology: 'standalone'; db: number }
  | { topology: 'sentinel'; db: number; master: string }
  | { topology: 'cluster' }
);

const FORMS =
  'expected redis://host:port[/db], redis+sentinel://host:port,host:port/master[/db] or ' +
  'redis+cluster://host:port,host:port, with rediss for TLS and user:password@ before the hosts';

function decode(part: string | undefined): string | undefined {
  try {
    return part ? decodeURIComponent(part) : undefined;
  } catch {
    throw new Error('a % in the user name or password must be written %25');
  }
}

/** URL cannot read a list of hosts, hence the pattern. No message quotes the text: it may hold a password. */
export const redisUrl: Parser<RedisTarget> = (value) => {
  const match =
    /^(rediss?)(?:\+(sentinel|cluster))?:\/\/(?:([^:]*)(?::(.*))?@)?([^/@?]+)(?:\/([^?]*))?$/i.exec(value);
  if (!match) throw new Error(FORMS);
  const [, scheme = '', kind = '', username, password, hosts = '', path = ''] = match;
  const topology = kind.toLowerCase();
  const defaultPort = topology === 'sentinel' ? 26379 : 6379;
  const nodes = listOf((node) => hostPort(/:\d+$/.test(node) ? node : `${node}:${defaultPort}`))(hosts);
  const shared = { nodes, tls: scheme.length === 6, username: decode(username), password: decode(password) };
  const parts = path.split('/').filter(Boolean);
  const database = (part = '0') => integer(0, 65535)(part);

  if (topology === 'cluster' && parts.length === 0) return { ...shared, topology };
  if (topology === 'sentinel' && parts[0] !== undefined && parts.length <= 2) {
    return { ...shared, topology, master: parts[0], db: database(parts[1]) };
  }
  if (topology === '' && nodes.length === 1 && parts.length <= 1) {
    return { ...shared, topology: 'standalone', db: database(parts[0]) };
  }
  throw new Error(FORMS);
};
