import type { AudioFormat } from '#sdp';
import { decodeRtp } from '#wire';
import { FloorParticipant } from './floor-participant.js';
import { offNetworkTalkers } from './machines/off-network/arbitrator.js';
import type { OffNetworkInput } from './machines/off-network/input.js';
import { createOffNetwork, type OffNetworkMachine } from './machines/off-network/state.js';
import { offNetworkDeadline, stepOffNetwork } from './machines/off-network/step.js';
import { type GroupSockets, joinGroup, RTP_PORT_OFFSET } from './multicast.js';
import {
  type OffNetworkOptions,
  type OffNetworkRadioSettings,
  offNetworkSettings,
} from './off-network-options.js';
import { closeAll } from './sockets.js';

const RULES = { step: stepOffNetwork, deadline: offNetworkDeadline, talkers: offNetworkTalkers };

/** An off-network floor participant (7.2.3) in a UDP multicast group. */
export class OffNetworkRadio extends FloorParticipant<OffNetworkMachine, OffNetworkInput> {
  /** @throws RangeError for an invalid option; Error if the group cannot be joined. */
  static async open(options: OffNetworkOptions): Promise<OffNetworkRadio> {
    const settings = offNetworkSettings(options);
    return new OffNetworkRadio(settings, await joinGroup(settings));
  }

  private constructor(
    private readonly settings: OffNetworkRadioSettings,
    private readonly sockets: GroupSockets,
  ) {
    super(RULES, createOffNetwork(settings));
    const ownPort = sockets.sender.address().port;
    sockets.floor.on('message', (datagram, { port }) => {
      this.receiveFloor(datagram, ({ ssrc }) => ssrc !== this.ssrc || port !== ownPort);
    });
    sockets.rtp.on('message', (datagram) => {
      if (decodeRtp(datagram)?.ssrc === this.ssrc) return;
      // A grant must be read before the voice that it allows, so the sockets are polled once more first.
      setImmediate(() => setImmediate(() => this.receiveRtp(datagram)));
    });
    this.feed(settings.originate ? { kind: 'originate', ...settings.originate } : { kind: 'join' });
  }

  get format(): AudioFormat {
    return this.settings.format;
  }

  protected sendFloor(packet: Buffer): void {
    this.sockets.sender.send(packet, this.settings.port, this.settings.group);
  }

  protected sendRtp(packet: Buffer): boolean {
    this.sockets.sender.send(packet, this.settings.port + RTP_PORT_OFFSET, this.settings.group);
    return true;
  }

  protected endCall(): void {
    this.feed({ kind: 'call-released' });
    closeAll(this.sockets);
  }
}
