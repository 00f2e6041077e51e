import type { Socket } from 'node:dgram';
import { isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import { quote } from '#wire';
import type { OffNetworkRadioSettings } from './off-network-options.js';
import { isMulticast } from './options.js';
import { bindAll, closeAll } from './sockets.js';

/** The sending socket has a port of its own, by which the radio knows its own packets when they return. */
export type GroupSockets = Record<'floor' | 'rtp' | 'sender', Socket>;

export const RTP_PORT_OFFSET = 2;

/** An interface as the socket options name it: by address for IPv4, by scope for IPv6. */
function findInterface(wanted: string, ipv6: boolean): string {
  const all = Object.entries(networkInterfaces()).flatMap(([name, addresses = []]) =>
    addresses.filter(({ address }) => isIPv6(address) === ipv6).map(({ address }) => ({ name, address })),
  );
  const found = all.find(({ name, address }) => wanted === name || wanted === address);
  if (found) return ipv6 ? `::%${found.name}` : found.address;
  const names = [...new Set(all.map(({ name }) => name))].join(', ') || 'none';
  throw new Error(`No IPv${ipv6 ? 6 : 4} interface is called ${quote(wanted)}. This machine has: ${names}`);
}

/** Binding the group's address keeps out other groups that use the same port. Windows does not allow it. */
function placeOf(group: string, wantedInterface: string | undefined) {
  const ipv6 = isIPv6(group);
  const via = wantedInterface === undefined ? undefined : findInterface(wantedInterface, ipv6);
  const wildcard = ipv6 ? '::' : '0.0.0.0';
  const scope = ipv6 && via ? via.slice('::'.length) : '';
  return { via, wildcard, address: process.platform === 'win32' ? wildcard : group + scope };
}

function joinFailure(group: string, via: string | undefined, cause: unknown): Error {
  const { code = 'refused' } = cause as NodeJS.ErrnoException;
  const hint = via ? '' : '. No route leads to it: name the interface to use';
  return new Error(`Cannot join the multicast group ${group} (${code})${hint}`, { cause });
}

/** Returns the function that stops it. */
export async function receiveMulticast(
  { address: group, port }: { address: string; port: number },
  wantedInterface: string | undefined,
  onPacket: (packet: Buffer) => void,
): Promise<() => void> {
  if (!isMulticast(group) || port === 0) throw new Error(`${group}, port ${port}, is not a multicast group`);
  const { via, address } = placeOf(group, wantedInterface);
  const { socket } = await bindAll({ socket: { address, port, shared: true } });
  try {
    socket.addMembership(group, via);
  } catch (cause) {
    socket.close();
    throw joinFailure(group, via, cause);
  }
  socket.on('message', onPacket);
  return () => socket.close();
}

export async function joinGroup(settings: OffNetworkRadioSettings): Promise<GroupSockets> {
  const { group, port, ttl } = settings;
  const { via, wildcard, address } = placeOf(group, settings.interface);
  const sockets = await bindAll({
    floor: { address, port, shared: true },
    rtp: { address, port: port + RTP_PORT_OFFSET, shared: true },
    sender: { address: wildcard, port: 0 },
  });
  try {
    sockets.floor.addMembership(group, via);
    sockets.rtp.addMembership(group, via);
    sockets.sender.setMulticastTTL(ttl);
    sockets.sender.setMulticastLoopback(true);
    if (via) sockets.sender.setMulticastInterface(via);
  } catch (cause) {
    closeAll(sockets);
    throw joinFailure(group, via, cause);
  }
  return sockets;
}
