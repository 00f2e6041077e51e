import type { RemoteInfo, Socket } from 'node:dgram';
import { type Endpoint, isHoldAddress } from '#sdp';
import { classifyPacket, type SrtcpKeys } from '#wire';
import { keepAlivePacket, startKeepAlive } from './keep-alive.js';
import { type FloorKeys, srtcpKeysOf } from './keys/floor-keys.js';
import { ProtectedChannel } from './keys/protected-channel.js';
import { type Agreement, Negotiation } from './negotiation.js';
import type { RadioSettings } from './radio-options.js';
import { bindAll, closeAll } from './sockets.js';

/** Floor messages can overtake the SDP that names their sender, so a few are kept for a while. */
const EARLY = { datagrams: 32, milliseconds: 5000 };

/** Takes what comes from the server. */
export interface LegOwner {
  /** In clear. */
  onFloor(packet: Buffer): void;
  onRtp(datagram: Buffer): void;
  onDropped(reason: string): void;
}

const unicastKeys = (keys: FloorKeys) => srtcpKeysOf(keys, 'keys', ['csk', 'spk']);

function isFrom(server: Endpoint | undefined, sender: Endpoint): boolean {
  return server?.port === sender.port && server.address === sender.address;
}

function sendTo(socket: Socket, packet: Buffer, server: Endpoint | undefined): boolean {
  if (!server || isHoldAddress(server.address)) return false;
  socket.send(packet, server.port, server.address);
  return true;
}

/** A client's two UDP ports towards a server, with their SDP, keep-alives and SRTCP: one call's, or a session's. */
export class ServerLeg {
  readonly negotiation: Negotiation;
  owner?: LegOwner;
  private protection?: ProtectedChannel;
  private early: { datagram: Buffer; sender: RemoteInfo; at: number }[] = [];
  private lastFloor?: Endpoint;
  private stopSending?: () => void;
  private closed = false;

  static async open(settings: RadioSettings, keys?: FloorKeys): Promise<ServerLeg> {
    const srtcpKeys = keys === undefined ? undefined : unicastKeys(keys);
    const anyPort = { address: settings.address, port: 0 };
    const leg = new ServerLeg(settings, await bindAll({ rtp: anyPort, floor: anyPort }));
    if (srtcpKeys) leg.protect(srtcpKeys);
    return leg;
  }

  private constructor(
    private readonly settings: RadioSettings,
    private readonly sockets: Record<'rtp' | 'floor', Socket>,
  ) {
    const local = {
      address: settings.advertisedAddress ?? settings.address,
      rtpPort: sockets.rtp.address().port,
      floorPort: sockets.floor.address().port,
    };
    this.negotiation = new Negotiation(settings, local, (ssrc) => this.protection?.isServers(ssrc) === true);
    sockets.floor.on('message', (datagram, sender) => this.onFloorPort(datagram, sender));
    sockets.rtp.on('message', (datagram, sender) => {
      if (isFrom(this.agreement?.rtp, sender)) this.owner?.onRtp(datagram);
      else this.dropStranger(sender);
    });
  }

  get agreement(): Agreement | undefined {
    return this.negotiation.agreement;
  }

  get isProtected(): boolean {
    return this.protection !== undefined;
  }

  /** Starts the keep-alives anew after an SDP exchange. Returns whether the server's floor port has changed. */
  follow({ rtp, floor, format }: Agreement): boolean {
    const packet = keepAlivePacket(this.settings.ssrc, format.payloadType);
    this.stopKeepAlive();
    this.stopSending = startKeepAlive(() => {
      sendTo(this.sockets.rtp, packet, rtp);
      sendTo(this.sockets.floor, packet, floor);
    }, this.settings.keepAlive);
    const moved = this.lastFloor !== undefined && !isFrom(this.lastFloor, floor);
    this.lastFloor = floor;
    return moved;
  }

  /** Hands over what the server sent before its SDP had come. */
  readEarly(): void {
    for (const { datagram, sender, at } of this.early.splice(0)) {
      const isFresh = performance.now() - at < EARLY.milliseconds;
      if (isFresh && isFrom(this.agreement?.floor, sender)) this.openFloor(datagram);
    }
  }

  rekey(keys: FloorKeys): void {
    const srtcpKeys = unicastKeys(keys);
    if (!this.closed) this.protect(srtcpKeys);
  }

  sendFloor(packet: Buffer): void {
    if (this.protection) this.protection.send(packet);
    else this.transmit(packet);
  }

  sendRtp(packet: Buffer): boolean {
    const { agreement } = this;
    return agreement?.maySendVoice === true && sendTo(this.sockets.rtp, packet, agreement.rtp);
  }

  stopKeepAlive(): void {
    this.stopSending?.();
  }

  close(): void {
    this.closed = true;
    this.stopKeepAlive();
    this.protection?.close();
    closeAll(this.sockets);
  }

  private protect(keys: SrtcpKeys): void {
    this.protection?.rekey(keys);
    this.protection ??= new ProtectedChannel(
      keys,
      this.negotiation.floorSsrc,
      (datagram) => this.transmit(datagram),
      (reason) => this.owner?.onDropped(reason),
    );
  }

  private transmit(datagram: Buffer): void {
    sendTo(this.sockets.floor, datagram, this.agreement?.floor);
  }

  private onFloorPort(datagram: Buffer, sender: RemoteInfo): void {
    if (classifyPacket(datagram) === 'keep-alive') return;
    if (isFrom(this.agreement?.floor, sender)) {
      this.openFloor(datagram);
      return;
    }
    this.early = [...this.early.slice(1 - EARLY.datagrams), { datagram, sender, at: performance.now() }];
    if (this.agreement) this.dropStranger(sender);
  }

  private openFloor(datagram: Buffer): void {
    const opened = this.protection?.open(datagram) ?? { packet: datagram };
    if ('packet' in opened) this.owner?.onFloor(opened.packet);
    else this.owner?.onDropped(`SRTCP: ${opened.problem}`);
  }

  private dropStranger({ address, port }: RemoteInfo): void {
    this.owner?.onDropped(`Not from the server: ${address}, port ${port}`);
  }
}
