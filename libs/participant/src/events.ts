import type { ConnectMessage, FloorMessage, RtpPacket } from '#wire';
import type { BearerReceiver } from './bearer/bearer-receiver.js';
import type { Notices, Talker } from './machines/effect.js';
import type { CallEnd } from './machines/session/state.js';

export interface Voice extends RtpPacket {
  talker: Talker;
  /** Absent for unicast. */
  via?: 'bearer';
}

export interface CrossedMessage {
  direction: 'sent' | 'received';
  message: FloorMessage;
  /** Absent for unicast. */
  via?: 'bearer';
}

/** A listening status for the application to report by SIP (TS 24.379, 14.3.3). It replaces the one before. */
export interface ListeningReport {
  status: 'not-listening' | 'general-purpose' | 'subchannel';
  bearer: BearerReceiver;
  groupId: string;
  /** With `subchannel`: the bearer that the Map named. */
  tmgi?: string;
}

/** Each event of a radio, with its one argument. */
export interface RadioEvents<State extends string = string> extends Notices {
  state: { from: State; to: State };
  voice: Voice;
  /** Every floor message that crosses the socket, whatever the machine makes of it. */
  message: CrossedMessage;
  /** A datagram was not used. */
  dropped: { reason: string };
  listening: ListeningReport;
  /** These two are for a call of a pre-established session. `disconnected` is its last event. */
  connected: ConnectMessage;
  disconnected: CallEnd;
}
