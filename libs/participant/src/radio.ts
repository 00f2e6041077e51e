import type { RemoteInfo, Socket } from 'node:dgram';
import { z } from 'zod';
import { type AudioFormat, type Endpoint, isHoldAddress } from '#sdp';
import { classifyPacket, encodeMessage, SrtcpContext, type SrtcpKeys } from '#wire';
import { FloorParticipant } from './floor-participant.js';
import { keepAlivePacket, startKeepAlive } from './keep-alive.js';
import type { OnNetworkInput } from './machines/on-network/input.js';
import { createOnNetwork, type OnNetworkMachine } from './machines/on-network/state.js';
import { onNetworkDeadline, stepOnNetwork } from './machines/on-network/step.js';
import { onNetworkTalkers } from './machines/on-network/talkers.js';
import { type Agreement, Negotiation, type OfferOptions } from './negotiation.js';
import { checked, uri } from './options.js';
import { type RadioOptions, type RadioSettings, radioSettings } from './radio-options.js';
import { bindAll, closeAll } from './sockets.js';

const RULES = { step: stepOnNetwork, deadline: onNetworkDeadline, talkers: onNetworkTalkers };

/** Floor messages can overtake the SDP that names their sender, so a few are kept for a while. */
const EARLY = { datagrams: 32, milliseconds: 5000 };

const userIds = z.array(uri).min(1).optional();

function isFrom(server: Endpoint | undefined, sender: Endpoint): boolean {
  return server?.port === sender.port && server.address === sender.address;
}

function sendTo(socket: Socket, packet: Buffer, server: Endpoint | undefined): boolean {
  if (!server || isHoldAddress(server.address)) return false;
  socket.send(packet, server.port, server.address);
  return true;
}

/** An on-network floor participant (6.2.4) on two UDP ports. The caller carries its SDP to the server. */
export class Radio extends FloorParticipant<OnNetworkMachine, OnNetworkInput> {
  private readonly negotiation: Negotiation;
  private readonly keepAliveInterval: number;
  private early: { datagram: Buffer; sender: RemoteInfo; at: number }[] = [];
  private lastFloor?: Endpoint;
  private srtcpIndex = 0;
  private stopKeepAlive?: () => void;

  /** @throws RangeError for an invalid option; Error if the address is not this machine's. */
  static async open(options: RadioOptions): Promise<Radio> {
    const { keys, ...settings } = radioSettings(options);
    const srtcp = keys && new SrtcpContext(keys);
    const anyPort = { address: settings.address, port: 0 };
    return new Radio(settings, await bindAll({ rtp: anyPort, floor: anyPort }), srtcp);
  }

  private constructor(
    settings: RadioSettings,
    private readonly sockets: Record<'rtp' | 'floor', Socket>,
    private srtcp?: SrtcpContext,
  ) {
    super(RULES, createOnNetwork(settings));
    this.keepAliveInterval = settings.keepAlive;
    this.negotiation = new Negotiation(settings, {
      address: settings.advertisedAddress ?? settings.address,
      rtpPort: sockets.rtp.address().port,
      floorPort: sockets.floor.address().port,
    });
    sockets.floor.on('message', (datagram, sender) => this.onFloorPort(datagram, sender));
    sockets.rtp.on('message', (datagram, sender) => {
      if (isFrom(this.negotiation.agreement?.rtp, sender)) this.receiveRtp(datagram);
      else this.dropStranger(sender);
    });
  }

  get format(): AudioFormat | undefined {
    return this.negotiation.agreement?.format;
  }

  /** The SDP offer of an INVITE or a re-INVITE. */
  offer(options: OfferOptions = {}): string {
    // In a live call the server's reply to an implicit request can overtake its SDP answer.
    if (options.implicitRequest && this.negotiation.agreement) {
      const { role, maxPriority, queueing, floorSsrc } = this.negotiation.agreement.negotiated;
      this.feed({ kind: 'negotiated', role, maxPriority, queueing, floorSsrc, ...options });
    }
    return this.negotiation.offer(options);
  }

  /** @throws SdpError, leaving the radio as it was. */
  acceptAnswer(sdp: string): void {
    this.connect(this.negotiation.acceptAnswer(sdp));
  }

  /**
   * Answers the server's INVITE or re-INVITE. The floor state stays, also when the relay changes.
   * @throws SdpError, leaving the radio as it was.
   */
  answer(offer: string): string {
    const { sdp, agreement } = this.negotiation.answer(offer);
    this.connect(agreement);
    return sdp;
  }

  /** Stops or resumes the voice that this radio is sent (6.2.4.3.8, 6.2.4.3.9). Returns whether it asked. */
  setMediaFlow(enabled: boolean): boolean {
    return this.sends({ kind: 'set-media-flow', enabled });
  }

  /** For a dispatcher: cuts a talker off (6.2.4.3.10). Returns whether it asked. */
  revokeTalker(userId: string): boolean {
    return this.sends({ kind: 'revoke-talker', userId: checked(uri, userId, 'user ID') });
  }

  /** For a dispatcher: cancels these users' queued requests, or all (6.2.4.7.4). Returns whether it asked. */
  cancelQueuedRequests(users?: string[]): boolean {
    const queuedUsers = checked(userIds, users, 'list of users');
    // Refuses a list that is too long for its field before T134 has started.
    encodeMessage({ type: 'queuedFloorRequests', ssrc: 0, queuedUsers });
    return this.sends({ kind: 'cancel-queued', userIds: queuedUsers });
  }

  /** Sends under these keys from now on. Messages under the previous ones are still accepted. */
  rekey(keys: SrtcpKeys): void {
    if (this.srtcp) this.srtcp.rekey(keys);
    else this.srtcp = new SrtcpContext(keys);
  }

  /** Step 1 of call release (6.2.4.7.2): no more floor messages or voice. `close` is step 2. */
  stopMedia(): void {
    this.stopKeepAlive?.();
    this.feed({ kind: 'stop-media' });
  }

  protected sendFloor(packet: Buffer): void {
    const sealed = this.srtcp?.protect(packet, this.srtcpIndex++) ?? packet;
    sendTo(this.sockets.floor, sealed, this.negotiation.agreement?.floor);
  }

  protected sendRtp(packet: Buffer): boolean {
    const { agreement } = this.negotiation;
    return agreement?.maySendVoice === true && sendTo(this.sockets.rtp, packet, agreement.rtp);
  }

  protected endCall(): void {
    this.stopMedia();
    this.feed({ kind: 'free-resources' });
    closeAll(this.sockets);
  }

  private connect({ rtp, floor, format, negotiated }: Agreement): void {
    if (this.closed || this.state === 'releasing') return;
    const packet = keepAlivePacket(this.ssrc, format.payloadType);
    this.stopKeepAlive?.();
    this.stopKeepAlive = startKeepAlive(() => {
      sendTo(this.sockets.rtp, packet, rtp);
      sendTo(this.sockets.floor, packet, floor);
    }, this.keepAliveInterval);

    // In 'Start-stop' the machine holds early messages itself, and plays them before `mc_granted`.
    const first = this.state === 'start-stop';
    if (!first) this.feed(negotiated);
    for (const { datagram, sender, at } of this.early.splice(0)) {
      if (isFrom(floor, sender) && performance.now() - at < EARLY.milliseconds) this.openFloor(datagram);
    }
    if (first) this.feed(negotiated);
    else if (!isFrom(this.lastFloor, floor)) this.feed({ kind: 'moved' });
    this.lastFloor = floor;
  }

  private onFloorPort(datagram: Buffer, sender: RemoteInfo): void {
    if (classifyPacket(datagram) === 'keep-alive') return;
    const { agreement } = this.negotiation;
    if (isFrom(agreement?.floor, sender)) {
      this.openFloor(datagram);
      return;
    }
    this.early = [...this.early.slice(1 - EARLY.datagrams), { datagram, sender, at: performance.now() }];
    if (agreement) this.dropStranger(sender);
  }

  private openFloor(datagram: Buffer): void {
    const opened = this.srtcp?.unprotect(datagram) ?? { packet: datagram };
    if ('packet' in opened) this.receiveFloor(opened.packet);
    else this.report('dropped', { reason: `SRTCP: ${opened.problem}` });
  }

  private dropStranger({ address, port }: RemoteInfo): void {
    this.report('dropped', { reason: `Not from the server: ${address}, port ${port}` });
  }
}
