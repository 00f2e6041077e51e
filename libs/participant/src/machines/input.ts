import type { FloorMessage, Location, RtpPacket } from '#wire';
import type { Urgency } from './indicator.js';

export interface PressOptions {
  /** 0 to 255. Without it the request has the normal priority. */
  priority?: number;
  urgency?: Urgency;
  /** On-network only. */
  location?: Location;
}

export interface ReleaseOptions {
  /** Lifts the button but keeps a queued request. Its grant then waits for the next press. */
  keepPlace?: boolean;
}

/** What the user does, on-network and off. */
export type UserInput =
  | ({ kind: 'pressed' } & PressOptions)
  | ({ kind: 'released' } & ReleaseOptions)
  | { kind: 'ask-position' }
  /** A frame of voice is ready. */
  | { kind: 'voice' };

/** RTP with payload arrived. */
export interface MediaInput {
  kind: 'media';
  ssrc: number;
  /** Needed only beside a bearer, to find the packets that come twice. */
  packet?: RtpPacket;
}

export type SharedInput =
  | UserInput
  | MediaInput
  | { kind: 'message'; message: FloorMessage }
  /** Only fires what is overdue. */
  | { kind: 'tick' };
