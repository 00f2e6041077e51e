import type { Peer } from '#link';
import { formatHostPort, type RelaySettings } from '#settings';
import { log } from '#telemetry';
import type { Address, Udp, UdpSocket } from '#udp';
import type { DestinationPolicy } from '../legs/destination-policy.js';
import { drop, forwarded } from '../foundation/relay-metrics.js';
import {
  sealGate,
  sealVoice,
  tagOfDatagram,
  tagOfKey,
  type TrunkGate,
  type TrunkVoice,
  unseal,
} from './trunk-packet.js';

type TrunkHandler = (message: TrunkVoice | TrunkGate) => void;

/** One call's use of the trunk. */
export interface TrunkLane {
  /** The call has no other relay to send to. */
  readonly alone: boolean;
  /** One copy for each other relay of the call. */
  send(voice: TrunkVoice): void;
  sendGate(gate: TrunkGate): void;
  close(): void;
}

/** Carries voice between the relays of a call, on the first port of the relay's range. */
export class Trunk {
  private readonly socket: UdpSocket;
  private readonly calls = new Map<string, { key: Buffer; handler: TrunkHandler }>();

  constructor(
    private readonly settings: RelaySettings,
    udp: Udp,
    private readonly policy: DestinationPolicy,
  ) {
    const local = { host: settings.trunk.bind, port: settings.relayPorts.first };
    try {
      this.socket = udp.open(local, 'trunk', (datagram) => this.receive(datagram));
    } catch (error) {
      const { code = 'unknown' } = error as NodeJS.ErrnoException;
      throw new Error(
        `Cannot bind UDP ${formatHostPort(local)} (${code}): set FLOOR_RELAY_BIND or FLOOR_RELAY_PORTS`,
        { cause: error },
      );
    }
  }

  /** It listens even when alone: a relay that is cut from the workers is not told of one that joins the call. */
  open(key: Buffer, relays: Peer[], handler: TrunkHandler): TrunkLane {
    const others = relays.filter(({ relayId }) => relayId !== this.settings.relayId);
    const peers = others.flatMap((peer) => this.addressOf(peer) ?? []);
    const tag = tagOfKey(key);
    this.calls.set(tag, { key, handler });
    return {
      alone: others.length === 0,
      send: (voice) => {
        const datagram = sealVoice(key, tag, voice);
        for (const peer of peers) this.socket.send(datagram, peer);
        forwarded.trunk += peers.length;
      },
      sendGate: (gate) => {
        const datagram = sealGate(key, tag, gate);
        for (const peer of peers) this.socket.send(datagram, peer);
      },
      close: () => this.calls.delete(tag),
    };
  }

  close(): void {
    this.socket.close();
  }

  private addressOf({ relayId, trunk }: Peer): Address | undefined {
    if (!trunk) return undefined;
    const sameFamily = trunk.host.includes(':') === this.settings.trunk.ipv6;
    const problem = sameFamily
      ? this.policy.peerObjection(trunk.host)
      : 'its trunk is of the other address family';
    if (problem) log.warn({ relay_id: relayId, problem }, 'cannot send to another relay of a call');
    return problem ? undefined : trunk;
  }

  private receive(datagram: Buffer): void {
    const call = this.calls.get(tagOfDatagram(datagram) ?? '');
    const message = call && unseal(call.key, datagram);
    if (message) call.handler(message);
    else drop('unauthenticated');
  }
}
