import type { FloorMessage, Location, QueueInfo, RtpPacket } from '#wire';

/** Someone else who has the floor. Privacy, or a lost Floor Taken, leaves only the SSRC. */
export interface Talker {
  userId?: string;
  audioSsrc?: number;
  functionalAlias?: string;
  location?: Location;
  /** Holds the second floor of a dual floor. */
  overriding?: boolean;
}

/** What a floor participant tells its user. An `indicator` holds the Floor Indicator's bits. */
export interface Notices {
  /** With `awaitsPress`, the grant lapses unless the button is pressed within T132 or T233. */
  granted: { duration?: number; priority?: number; indicator?: number; awaitsPress?: true };
  /** With `local`, the refusal is the radio's own and no Floor Deny came. */
  denied: { cause: number; phrase?: string; local?: true };
  queued: QueueInfo;
  dequeued: { reason: 'idle' | 'not-queued' | 'cancelled' | 'grant-lapsed'; by?: string };
  /** Without a cause, the server gave the floor away and sent no Floor Revoke. */
  revoked: { cause?: number; phrase?: string };
  /** The set of other talkers changed, or was announced again. It is never empty. */
  taken: { talkers: Talker[]; indicator?: number };
  /** No other talker is left. */
  idle: object;
  /** One talker of a multi-talker group stopped. */
  talkerStopped: { userId?: string };
  timeout: { of: 'request' | 'queue-position' | 'queue-cancel' };
  /** The answer to a dispatcher's cancellation, and the users that were not removed. */
  cancelResult: { result?: number; users?: string[] };
  /** T206: the floor will be taken away in `remaining` milliseconds. */
  warning: { remaining: number };
  /** Floor control is over, and call control may end the call. */
  ended: { reason: 'broadcast-complete' | 'inactivity' };
}

export type Notice = { [Name in keyof Notices]: { name: Name; detail: Notices[Name] } }[keyof Notices];

export type Effect =
  | { kind: 'send'; message: FloorMessage }
  | ({ kind: 'notice' } & Notice)
  /** Play the RTP packet that was the input, or `packet` if there is one. */
  | { kind: 'render'; talker: Talker; packet?: RtpPacket }
  /** Send the voice that was the input, under this SSRC. */
  | { kind: 'transmit'; ssrc: number };

export interface Outcome<Machine> {
  machine: Machine;
  effects: Effect[];
}
