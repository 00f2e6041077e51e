import type { FloorMessage } from '#wire';
import type { DualFloorListening } from './state/call.js';

/** Who gets a message. The relay, which holds the roster, fans it out. */
export type Audience =
  | { kind: 'one'; participantId: string }
  | {
      kind: 'all';
      except: string[];
      /** Only those with one of these settings. Constituent groups get every notice regardless. */
      listening?: DualFloorListening[];
      earlyClientsOnly?: true;
    };

export type ReleaseReason = 'released' | 'silence' | 'revoked' | 'left' | 'call-ended';

export type FloorEvent =
  | { type: 'granted' | 'queued' | 'dequeued'; participantId: string }
  | { type: 'denied' | 'revoked'; participantId: string; cause: number }
  | { type: 'released'; participantId: string; reason: ReleaseReason }
  | { type: 'idle' | 'inactive' };

export type Effect =
  /** The message holds every field; the relay drops what a receiver's wire profile leaves out. */
  | { kind: 'send'; to: Audience; message: FloorMessage }
  | { kind: 'event'; event: FloorEvent }
  /** Unicast media flow control (6.3.4.4.14, 6.3.4.4.15). */
  | { kind: 'media-flow'; participantId: string; enabled: boolean }
  /** T1 or T11 may have expired. The talker's relay is to answer with a 'silence'. */
  | { kind: 'ask-silence'; participantId: string; audioSsrc: number }
  /** T4 expired and policy ends the call. */
  | { kind: 'release-call' };

export interface GateEntry {
  participantId: string;
  audioSsrc: number;
  /** A constituent group's client may keep this, its own, in its voice. */
  clientSsrc?: number;
  /** The latest that this grant can last, or absent if it has no end. Media reports do not move it. */
  until?: number;
  /** During a dual floor, which stream this is. Each of the two talkers hears the other by `listening`,
   * except that the overridden talker always hears the overriding one (6.3.6.3.5). */
  stream?: 'overriding' | 'overridden';
}

/** Whose voice the relays forward. */
export interface Gate {
  talkers: GateEntry[];
  /** Nobody has answered yet: hold the speech (6.3.2.2). */
  holdEarlyMedia: boolean;
}

/** The floor as the API reports it. */
export interface FloorView {
  state: 'initialising' | 'idle' | 'taken' | 'pending-release' | 'pending-revoke' | 'releasing' | 'regrouped';
  talkers: {
    participantId: string;
    reference?: number;
    priority: number;
    audioSsrc: number;
    grantedAt: number;
    overriding: boolean;
  }[];
  queue: { participantId: string; reference?: number; priority: number }[];
}
