import type { FloorKeys } from './keys/floor-keys.js';
import type { Agreement, OfferOptions } from './negotiation.js';
import { OnNetworkParticipant } from './on-network-participant.js';
import { type RadioOptions, type RadioSettings, radioSettings } from './radio-options.js';
import { ServerLeg } from './server-leg.js';

/** An on-network floor participant (6.2.4) on two UDP ports. The caller carries its SDP to the server. */
export class Radio extends OnNetworkParticipant {
  /** @throws RangeError for an invalid option; Error if the address is not this machine's. */
  static async open(options: RadioOptions): Promise<Radio> {
    const { keys, ...settings } = radioSettings(options);
    return new Radio(settings, await ServerLeg.open(settings, keys));
  }

  private constructor(settings: RadioSettings, leg: ServerLeg) {
    super(settings, leg);
    leg.owner = {
      onFloor: (packet) => this.receiveFloor(packet),
      onRtp: (datagram) => this.receiveRtp(datagram),
      onDropped: (reason) => this.report('dropped', { reason }),
    };
  }

  /** The SDP offer of an INVITE or a re-INVITE. */
  offer(options: OfferOptions = {}): string {
    if (options.implicitRequest) this.expectAnswer(options);
    return this.leg.negotiation.offer(options);
  }

  /** @throws SdpError, leaving the radio as it was. */
  acceptAnswer(sdp: string): void {
    this.connect(this.leg.negotiation.acceptAnswer(sdp));
  }

  /**
   * Answers the server's INVITE or re-INVITE. The floor state stays, also when the relay changes.
   * @throws SdpError, leaving the radio as it was.
   */
  answer(offer: string): string {
    const { sdp, agreement } = this.leg.negotiation.answer(offer);
    this.connect(agreement);
    return sdp;
  }

  /** Sends under these keys from now on. Messages under the previous ones are still accepted. */
  rekey(keys: FloorKeys): void {
    this.leg.rekey(keys);
  }

  /** Step 1 of call release (6.2.4.7.2): no more floor messages or voice. `close` is step 2. */
  stopMedia(): void {
    this.leg.stopKeepAlive();
    this.feed({ kind: 'stop-media' });
  }

  protected override endCall(): void {
    super.endCall();
    this.leg.close();
  }

  private connect(agreement: Agreement): void {
    if (this.closed || this.state === 'releasing') return;
    const moved = this.leg.follow(agreement);
    // In 'Start-stop' the machine holds early messages itself, and plays them before `mc_granted`.
    const first = this.state === 'start-stop';
    if (!first) this.feed(agreement.negotiated);
    this.leg.readEarly();
    if (first) this.feed(agreement.negotiated);
    else if (moved) this.feed({ kind: 'moved' });
  }
}
