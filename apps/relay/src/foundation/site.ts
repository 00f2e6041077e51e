import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import type { Address } from '#udp';

/** Containers may share a host name and not a network, or the other way round. */
function networkStack(): string {
  try {
    return `${readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()} ${readlinkSync('/proc/self/ns/net')}`;
  } catch {
    return hostname();
  }
}

/** Names the trunk's socket. Whoever has bound it knows that the process which had it before is dead. */
export const siteOf = ({ host, port }: Address): string => `${networkStack()} ${host} ${port}`;
