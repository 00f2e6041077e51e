import { isLoopback, isWildcard, localAddresses, parseHost, type RelaySettings } from '#settings';

const NEVER = ['unspecified', 'multicast', 'broadcast'];
const ONLY_IF_LISTED = ['loopback', 'linkLocal'];

/** Where a relay may send. An SDP comes from a client, which could name anything. */
export class DestinationPolicy {
  private readonly ownHosts: Set<string>;

  constructor(
    private readonly settings: RelaySettings,
    private readonly holdsPort: (port: number) => boolean,
  ) {
    const { interfaces, trunk } = settings;
    const hosts = interfaces.flatMap(({ bind, advertise, ipv6 }) => [
      advertise,
      ...(isWildcard(bind) ? localAddresses().filter((host) => host.includes(':') === ipv6) : [bind]),
    ]);
    this.ownHosts = new Set([...hosts, trunk.advertise]);
  }

  /** Why not, if the relay may not. Without a port, judges the host alone. */
  objection(host: string, port?: number): string | undefined {
    const objection = this.peerObjection(host);
    if (objection) return objection;
    if (port !== undefined && (port === 0 || this.isOwnPort(host, port)))
      return "it is one of the relay's own ports";

    const address = parseHost(host);
    const { relayAllow } = this.settings;
    if (relayAllow) {
      const listed = relayAllow.some((range) => range[0].kind() === address.kind() && address.match(range));
      return listed ? undefined : 'it is outside FLOOR_RELAY_ALLOW';
    }
    const special = ONLY_IF_LISTED.includes(address.range()) && !isLoopback(this.bindFor(host) ?? '');
    return special ? 'loopback and link-local addresses must be listed in FLOOR_RELAY_ALLOW' : undefined;
  }

  /** For other relays, whose addresses come from a worker and not from a client. */
  peerObjection(host: string): string | undefined {
    if (host.includes('%')) return 'it is valid on one link only';
    const bind = this.bindFor(host);
    if (bind === undefined) return 'the relay has no address of that family';
    if (NEVER.includes(parseHost(host).range())) return 'it is not a unicast address';
    return isLoopback(bind) && !isLoopback(host)
      ? 'a relay bound to loopback sends only to loopback'
      : undefined;
  }

  private bindFor(host: string): string | undefined {
    return this.settings.interfaces.find(({ ipv6 }) => ipv6 === host.includes(':'))?.bind;
  }

  private isOwnPort(host: string, port: number): boolean {
    const { first, last } = this.settings.relayPorts;
    // On loopback, clients share the host and may sit within the range. The pool leaves their ports alone.
    if (isLoopback(host))
      return this.holdsPort(port) && (this.ownHosts.has(host) || isWildcard(this.bindFor(host) ?? ''));
    return this.ownHosts.has(host) && port >= first && port <= last;
  }
}
