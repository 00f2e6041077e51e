// All that the checker may know. Times are milliseconds on the one clock of the process that holds every radio.

export interface FloorEntry {
  at: number;
  type: string;
  /** The users that a Floor Taken or Floor Release Multi Talker names. */
  names: string[];
}

/** One RTP packet. Its payload names its sender and its place in that sender's `said`. */
export interface Heard {
  at: number;
  from: string;
  index: number;
}

export interface RadioLog {
  id: string;
  /** Never talks, and so should hear everything. */
  listener: boolean;
  floor: FloorEntry[];
  /** When it sent each packet. */
  said: number[];
  heard: Heard[];
}

export interface CallLog {
  id: string;
  maxTalkers: number;
  /** The call's talkers fall silent on purpose, and lose the floor to this T1. */
  silentFor?: number;
  radios: RadioLog[];
  /** The sequence numbers that the application server's watch brought. */
  events: { at: number; sequence: number }[];
}

/** What a fault is allowed to cost, beyond time. */
export type Excuse = 'legs' | 'writes';

export interface FaultLog {
  name: string;
  from: number;
  to: number;
  excuse?: Excuse;
  /** When Redis was there again, or the relay was started again. */
  mendedAt?: number;
  /** Other durations that the fault measured. */
  timings: Record<string, number>;
}

export interface History {
  calls: CallLog[];
  faults: FaultLog[];
  /** After the last fault, every radio that talks was given a turn from this time. */
  rollCallAt: number;
  /** Keys and ports that outlasted every call. */
  leftovers: string[];
}
