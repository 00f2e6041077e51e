import type { ConnectMessage, DisconnectMessage, FloorMessage, RtpPacket } from '#wire';
import type { HeldVoice } from '../held-voice.js';

export type SessionState = { name: 'start-stop' } | NotInUse | InUse;

export interface NotInUse {
  name: 'not-in-use';
  /** Floor messages that may have overtaken a Connect. */
  held: readonly { message: FloorMessage; until: number }[];
  /** The client has left its last call, in which the server may still have it for any length of time. */
  left?: boolean;
}

export interface InUse {
  name: 'in-use';
  /** The call's session identity. The client's own call has none until its Connect. */
  uri?: string;
  /** The client's own ID, if it has made the call. */
  caller?: string;
  /** The SSRCs that are known to be this call's. */
  talkers: readonly number[];
  /** A Floor Taken has named no SSRC. */
  unnamedTalker?: true;
}

/** A call that has ended or was refused. Its packets can still arrive before `until`. */
export interface LastCall {
  uri?: string;
  talkers: readonly number[];
  until: number;
}

export interface SessionMachine {
  /** As in the floor participant's timers. */
  reorderWindow: number;
  state: SessionState;
  lastCall?: LastCall;
  heldVoice: HeldVoice;
}

export type SessionInput =
  /** The first SDP exchange is complete. */
  | { kind: 'established' }
  | { kind: 'released' }
  /** `refusal` is the Reason Code with which the user turns the call down. */
  | { kind: 'connect'; message: ConnectMessage; refusal?: number }
  | { kind: 'disconnect'; message: DisconnectMessage }
  /** SIP has put the client into a call: its own REFER, as `caller`, or a re-INVITE that it has answered. */
  | { kind: 'joined'; caller?: string }
  /** Its REFER has taken it out again. */
  | { kind: 'left' }
  | { kind: 'message'; message: FloorMessage }
  | { kind: 'media'; packet: RtpPacket };

export interface CallEnd {
  /** `replaced`: a Connect for another call came, so this one's Disconnect was lost or never sent. */
  reason: 'disconnect' | 'replaced' | 'left' | 'session-released';
  /** The Reason Cause of the Disconnect. */
  cause?: number;
}

export type SessionEffect =
  | { kind: 'acknowledge'; reasonCode: number }
  /** Create a floor participant. */
  | { kind: 'start-call' }
  /** The first Connect of the call. */
  | { kind: 'connected'; message: ConnectMessage }
  | ({ kind: 'end-call' } & CallEnd)
  /** These two go to the floor participant. */
  | { kind: 'pass-message'; message: FloorMessage }
  | { kind: 'pass-voice'; packet: RtpPacket };

/** One step in progress: a copy of the machine to change, and the effects so far. */
export interface SessionTurn {
  machine: SessionMachine;
  now: number;
  effects: SessionEffect[];
}

export function createSession(reorderWindow: number): SessionMachine {
  return { reorderWindow, state: { name: 'start-stop' }, heldVoice: [] };
}
