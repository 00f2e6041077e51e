import type { FloorMessage, RtpPacket } from '#wire';
import type { Notices, Talker } from './machines/effect.js';

export interface Voice extends RtpPacket {
  talker: Talker;
}

export interface CrossedMessage {
  direction: 'sent' | 'received';
  message: FloorMessage;
}

/** Each event of a radio, with its one argument. */
export interface RadioEvents<State extends string = string> extends Notices {
  state: { from: State; to: State };
  voice: Voice;
  /** Every floor message that crosses the socket, whatever the machine makes of it. */
  message: CrossedMessage;
  /** A datagram was not used. */
  dropped: { reason: string };
}
