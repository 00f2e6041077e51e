import type { Peer, Pulse, RelayEnd, Seat, UnheardPeer } from '#link';
import { formatHostPort, isWildcard, localAddresses, type RelaySettings } from '#settings';
import { log } from '#telemetry';
import type { Address, Udp, UdpSocket } from '#udp';
import type { DestinationPolicy } from '../legs/destination-policy.js';
import { drop, forwarded, unsent } from '../foundation/relay-metrics.js';
import { PeerWatch } from './peer-watch.js';
import {
  sealGate,
  sealProbe,
  sealPulse,
  sealVoice,
  tagOfDatagram,
  tagOfKey,
  type TrunkGate,
  type TrunkProbe,
  type TrunkVoice,
  unseal,
  unsealPulse,
} from './trunk-packet.js';

type TrunkHandler = (message: TrunkVoice | TrunkGate) => void;

interface TrunkCall {
  key: Buffer;
  tag: string;
  /** Its other relays, each with its address if this relay may send there. */
  peers: Map<string, Address | undefined>;
  handler: TrunkHandler;
}

/** One call's use of the trunk. */
export interface TrunkLane {
  /** The call has no other relay to send to. */
  readonly alone: boolean;
  /** One copy for each other relay of the call. */
  send(voice: TrunkVoice): void;
  sendGate(gate: TrunkGate): void;
  close(): void;
}

/** A relay may bind an address that it shares with its standby for radios, and have one of its own for the trunk. */
function bindOf({ trunk: { bind, advertise } }: RelaySettings): string {
  return !isWildcard(bind) && localAddresses().includes(advertise) ? advertise : bind;
}

/** Carries voice between the relays of a call, on the first port of the relay's range. */
export class Trunk {
  readonly local: Address;
  private readonly socket: UdpSocket;
  private readonly calls = new Map<string, TrunkCall>();
  private readonly watch = new PeerWatch<TrunkCall>();

  constructor(
    private readonly settings: RelaySettings,
    udp: Udp,
    private readonly policy: DestinationPolicy,
    private readonly end: Pick<RelayEnd, 'tenure' | 'onPulse' | 'activeUntil'>,
  ) {
    const local = (this.local = { host: bindOf(settings), port: settings.relayPorts.first });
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
    const tag = tagOfKey(key);
    const call = {
      key,
      tag,
      peers: new Map(others.map((peer) => [peer.relayId, this.addressOf(peer)])),
      handler,
    };
    const peers = [...call.peers.values()].filter((address) => address !== undefined);
    this.calls.set(tag, call);
    for (const { relayId } of others) this.watch.share(relayId, call);
    return {
      alone: others.length === 0,
      send: (voice) => {
        const datagram = sealVoice(key, tag, voice);
        for (const peer of peers) this.socket.send(datagram, peer, unsent.trunk);
        forwarded.trunk += peers.length;
      },
      sendGate: (gate) => {
        const datagram = sealGate(key, tag, gate);
        for (const peer of peers) this.socket.send(datagram, peer, unsent.report);
      },
      close: () => {
        this.calls.delete(tag);
        for (const { relayId } of others) this.watch.unshare(relayId, call);
      },
    };
  }

  get unheard(): UnheardPeer[] {
    return this.watch.unheard;
  }

  /** Call this four times a second. */
  probe(): void {
    if (this.isFenced) return;
    for (const { relayId, call, number } of this.watch.nextProbes())
      this.sendProbe(call, relayId, number, false);
  }

  /** To the other processes of this relay's ID, unless they share its trunk address. */
  pulse(pulse: Pulse, { key, trunks }: Seat): void {
    const { trunk, relayPorts } = this.settings;
    for (const to of trunks) {
      const own = to.host === trunk.advertise && to.port === relayPorts.first;
      if (!own && !this.objectionTo(to)) this.socket.send(sealPulse(key, pulse), to);
    }
  }

  close(): void {
    this.socket.close();
  }

  private get isFenced(): boolean {
    return performance.now() > this.end.activeUntil;
  }

  private addressOf({ relayId, trunk }: Peer): Address | undefined {
    if (!trunk) return undefined;
    const problem = this.objectionTo(trunk);
    if (problem) log.warn({ relay_id: relayId, problem }, 'cannot send to another relay of a call');
    return problem ? undefined : trunk;
  }

  private objectionTo({ host }: Address): string | undefined {
    const sameFamily = host.includes(':') === this.settings.trunk.ipv6;
    return sameFamily ? this.policy.peerObjection(host) : 'its trunk is of the other address family';
  }

  private receive(datagram: Buffer): void {
    const call = this.calls.get(tagOfDatagram(datagram) ?? '');
    if (!call) return this.receivePulse(datagram);
    const message = unseal(call.key, datagram);
    if (!message) drop('unauthenticated');
    else if ('echo' in message) this.onProbe(call, message);
    else call.handler(message);
  }

  private receivePulse(datagram: Buffer): void {
    const key = this.end.tenure.seat?.key;
    const pulse = key?.length ? unsealPulse(key, datagram) : undefined;
    if (pulse) this.end.onPulse(pulse, performance.now());
    else drop('unauthenticated');
  }

  private onProbe(call: TrunkCall, { from, number, echo }: TrunkProbe): void {
    if (echo) this.watch.onEcho(from, number);
    else if (!this.isFenced) this.sendProbe(call, from, number, true);
  }

  /** An echo too goes where the peer's voice would, so that it tests that way. */
  private sendProbe({ key, tag, peers }: TrunkCall, to: string, number: number, echo: boolean): void {
    const address = peers.get(to);
    if (address)
      this.socket.send(
        sealProbe(key, tag, { from: this.settings.relayId, number, echo }),
        address,
        unsent.report,
      );
  }
}
