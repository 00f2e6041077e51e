// All that the checker may know. Times are milliseconds on the one clock of the process that holds every radio.

/** A floor message that a radio sent or received. */
export interface FloorEntry {
  at: number;
  type: string;
  /** The users that a Floor Taken or Floor Release Multi Talker names. */
  names: string[];
  /** Of a Floor Deny or Floor Revoke. */
  cause?: number;
  /** A Floor Request that T101 sent again, and no new press. */
  repeat?: boolean;
}

/** One RTP packet. Its payload names its sender and its place in that sender's `said`. */
export interface Heard {
  at: number;
  from: string;
  index: number;
  /** Tells a relay's process from its standby. */
  via?: string;
  /** It came from a subchannel. */
  onBearer?: boolean;
}

/** One RTP packet that reached the bearer's gateway, with the port of its subchannel. */
export interface Carried extends Pick<Heard, 'at' | 'from' | 'index'> {
  port: number;
}

/** The service put a radio or a session on this relay. */
export interface Stay {
  at: number;
  relayId: string;
}

export interface RadioLog {
  id: string;
  /** Never talks, and so should hear everything. */
  listener: boolean;
  /** Its requests may take the floor from a talker. */
  preempts?: boolean;
  /** When it entered a brief call. */
  joinedAt?: number;
  /** When signalling began to take it out of the call. From then on it waits for nothing. */
  leftAt?: number;
  /** When RemoveParticipant answered OK. */
  removedAt?: number;
  /** Where the service put it, from its join on. */
  relays: Stay[];
  floor: FloorEntry[];
  /** When it sent each packet. */
  said: number[];
  heard: Heard[];
}

export interface EventEntry {
  /** When the application server's watch brought it. */
  at: number;
  sequence: number;
  /** The checker reads `granted`, `revoked`, `mapped`, and `lost` for any event with that reason. */
  type: string;
  participantId: string;
}

/** Its timers are the defaults, but for `silentFor`. */
export interface CallLog {
  id: string;
  maxTalkers: number;
  /** Audio cut-in: a revoked talker has no grace. */
  cutIn?: boolean;
  /** The call's talkers fall silent on purpose, and lose the floor to this T1. */
  silentFor?: number;
  /** It began after the run had, so a fault that names the calls that it touched cannot name this one. */
  brief?: boolean;
  /** Redis came back without the call at this time. It has no roll call. */
  lostAt?: number;
  radios: RadioLog[];
  events: EventEntry[];
}

/** A ConnectSession. */
export interface ConnectEntry {
  at: number;
  callId: string;
  /** The client was set to refuse the call. */
  refuses: boolean;
  /** The service answered OK. */
  taken?: boolean;
  /** When the first Connect reached the client. */
  arrivedAt?: number;
  /** When signalling began to take the session out of the call. */
  endedAt?: number;
  /** The client got this call's Disconnect, or left by itself. */
  clientOut?: boolean;
}

export interface SessionEventEntry extends Pick<EventEntry, 'at' | 'sequence'> {
  type: 'connected' | 'disconnected' | 'free' | 'other';
  /** Of `connected` and `disconnected`. */
  callId: string;
  reason: string;
}

/** A pre-established session. What it carried is in the logs of its calls. */
export interface SessionLog {
  id: string;
  relays: Stay[];
  connects: ConnectEntry[];
  events: SessionEventEntry[];
  /** Redis came back without it. */
  lost?: boolean;
}

/**
 * What a fault takes away. A fault of one worker takes nothing.
 * - `outage`: arbitration, because Redis or every worker is out of reach. Voice still flows.
 * - `legs`: a relay, which is dead, frozen, or cut off for long enough to count as lost.
 * - `move`: the packets of a radio between its move to another relay and its re-INVITE.
 * - `takeover`: the voice through a relay, until its standby serves. No grant lapses.
 * - `writes`: the last commits, which Redis has forgotten.
 */
export type Excuse = 'outage' | 'legs' | 'move' | 'takeover' | 'writes';

/** Covers the calls that it names, and the radios that were on a relay that it names. */
export interface Waiver {
  excuse: Excuse;
  from: number;
  /** When the service should have recovered. */
  to: number;
  calls?: string[];
  relays?: string[];
}

export interface FaultLog {
  name: string;
  from: number;
  to: number;
  waivers: Waiver[];
  /** When Redis was there again, or the relay was started again. */
  mendedAt?: number;
  /** Other durations that the fault measured. */
  timings: Record<string, number>;
}

export interface History {
  calls: CallLog[];
  sessions?: SessionLog[];
  carried?: Carried[];
  faults: FaultLog[];
  /** After the last fault, every radio that talks was given a turn from this time. */
  rollCallAt: number;
  /** Keys and ports that outlasted every call. */
  leftovers: string[];
}
