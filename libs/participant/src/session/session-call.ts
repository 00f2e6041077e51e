import type { ConnectMessage, FloorMessage, RtpPacket } from '#wire';
import type { BearerReceiver } from '../bearer/bearer-receiver.js';
import type { OnNetworkInput } from '../machines/on-network/input.js';
import type { OnNetworkSettings } from '../machines/on-network/settings.js';
import type { CallEnd } from '../machines/session/state.js';
import type { OfferOptions } from '../negotiation.js';
import { OnNetworkParticipant } from '../on-network-participant.js';
import type { ServerLeg } from '../server-leg.js';

/** A call as its session drives it. */
export interface CallInSession {
  call: SessionCall;
  feed(input: OnNetworkInput): void;
  expectAnswer(request: OfferOptions): void;
  onConnect(connect: ConnectMessage): void;
  onMessage(message: FloorMessage): void;
  onVoice(packet: RtpPacket): void;
  end(end: CallEnd): void;
}

/** The floor participant of one call on a pre-established session. `close` leaves the call and keeps the session. */
export class SessionCall extends OnNetworkParticipant {
  private firstConnect?: ConnectMessage;
  private isOver = false;

  static start(settings: OnNetworkSettings, leg: ServerLeg, onLeave: () => void): CallInSession {
    const call = new SessionCall(settings, leg, onLeave);
    return {
      call,
      feed: (input) => call.feed(input),
      expectAnswer: (request) => call.expectAnswer(request),
      onConnect(connect) {
        call.firstConnect = connect;
        call.report('connected', connect);
      },
      onMessage: (message) => call.receiveMessage(message),
      onVoice: (packet) => call.receiveVoice(packet),
      end(end) {
        call.isOver = true;
        call.close();
        call.report('disconnected', end);
      },
    };
  }

  private constructor(
    settings: OnNetworkSettings,
    leg: ServerLeg,
    private readonly onLeave: () => void,
  ) {
    super(settings, leg);
  }

  /** Says who calls, and in which group. The client's own call has none until its `connected` event. */
  get connect(): ConnectMessage | undefined {
    return this.firstConnect;
  }

  /** @param groupId Default: the group that the Connect named. */
  override listenTo(bearer: BearerReceiver, groupId = this.connect?.groupId): void {
    if (groupId === undefined) throw new RangeError('No Connect has named a group: give its ID');
    super.listenTo(bearer, groupId);
  }

  override close(): void {
    if (this.isOver) super.close();
    else this.onLeave();
  }

  /** Not before whoever awaits the session's `call` event has had its turn, and also after the call has ended. */
  protected override later(emit: () => void): void {
    setImmediate(emit);
  }
}
