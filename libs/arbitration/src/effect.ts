import type { FloorMessage } from '#wire';
import type { DualFloorListening, Urgency } from './state/call.js';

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

/** For a constituent group, the names are its client's. Under privacy there is no alias. */
export interface Requester {
  participantId: string;
  mcpttId: string;
  functionalAlias?: string;
  urgency: Urgency;
}

export type FloorEvent =
  | ({ type: 'queued' | 'dequeued' } & Requester)
  | ({ type: 'denied'; cause: number } & Requester)
  | ({ type: 'granted'; audioSsrc: number } & Requester)
  | ({ type: 'released'; reason: ReleaseReason; audioSsrc: number } & Requester)
  | ({ type: 'revoked'; cause: number; reason?: 'operator'; audioSsrc?: number } & Requester)
  /** Of one who talks without having asked. */
  | { type: 'revoked'; cause: number; participantId: string }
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
  talkers: (Requester & {
    reference?: number;
    priority: number;
    audioSsrc: number;
    grantedAt: number;
    overriding: boolean;
  })[];
  queue: (Requester & { reference?: number; priority: number })[];
}
