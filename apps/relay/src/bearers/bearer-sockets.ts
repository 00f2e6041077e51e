import { networkInterfaces } from 'node:os';
import { isWildcard, type RelayInterface } from '#settings';
import { log } from '#telemetry';
import type { Address, UdpSocket } from '#udp';
import { wrapDatagram } from '#wire';
import { drop, forwarded, unsent } from '../foundation/relay-metrics.js';
import type { LegContext } from '../legs/leg-context.js';

function interfaceOf({ bind, advertise }: RelayInterface) {
  const address = isWildcard(bind) ? advertise : bind;
  const loopback = address.startsWith('127.');
  const [name] =
    Object.entries(networkInterfaces()).find(([, all]) =>
      all?.some((one) => one.address === address || (loopback && one.internal)),
    ) ?? [];
  return name === undefined ? undefined : { name, address };
}

/**
 * Sends on MBMS bearers. These sockets serve no leg, and their destinations come from the workers' settings, so no
 * client's SDP can reach a multicast address. Each is opened when it is first needed.
 */
export class BearerSockets {
  /** By whether it is for IPv6. */
  private readonly sockets = new Map<boolean, UdpSocket>();
  private readonly complaints = new Set<string>();

  constructor(private readonly context: Pick<LegContext, 'settings' | 'udp' | 'policy' | 'stalls'>) {}

  /** What sends to a multicast address: by IP multicast, or as whole IP packets to a gateway. */
  senderTo(to: Address, gateway: Address | undefined): (packet: Buffer) => void {
    const { settings, stalls } = this.context;
    const socket = this.socketFor(to, gateway);
    if (!socket) return () => drop('send_failed');
    const ipv6 = to.host.includes(':');
    const host = settings.interfaces.find((one) => one.ipv6 === ipv6)?.advertise ?? (ipv6 ? '::' : '0.0.0.0');
    const [from, ttl] = [{ host, port: socket.port }, settings.relayMulticastTtl];
    return (payload) => {
      if (stalls.isFenced(performance.now())) return;
      forwarded.bearer++;
      socket.send(
        gateway ? wrapDatagram({ from, to, ttl, payload }) : Buffer.from(payload),
        gateway ?? to,
        unsent.bearer,
      );
    };
  }

  close(): void {
    for (const socket of this.sockets.values()) socket.close();
  }

  private socketFor(to: Address, gateway: Address | undefined): UdpSocket | undefined {
    const { host } = gateway ?? to;
    try {
      const objection = gateway && this.context.policy.peerObjection(host);
      if (objection) throw new Error(objection);
      return this.open(host.includes(':'));
    } catch (error) {
      if (!this.complaints.has(host)) log.error({ err: error, host }, 'cannot send on a bearer');
      this.complaints.add(host);
      return undefined;
    }
  }

  private open(ipv6: boolean): UdpSocket {
    const known = this.sockets.get(ipv6);
    if (known) return known;
    const { settings, udp } = this.context;
    const local = settings.interfaces.find((one) => one.ipv6 === ipv6);
    if (!local) throw new Error('the relay has no address of that family');
    const socket = udp.open({ host: local.bind, port: 0 }, 'voice', () => drop('stranger'));
    try {
      socket.sendMulticast?.(settings.relayMulticastTtl, interfaceOf(local));
    } catch (error) {
      socket.close();
      throw error;
    }
    this.sockets.set(ipv6, socket);
    return socket;
  }
}
