import type { FloorMessage, TrackInfo } from '#wire';
import type { Member, Urgency } from './state/call.js';

/** A talker of a constituent group, as signalling reports it (6.3.4.8.3). */
export interface ReportedTalker {
  mcpttId: string;
  ssrc: number;
  priority: number;
  urgency: Urgency;
  trackInfo?: TrackInfo;
  overriding: boolean;
}

/** Signalling has changed a participant's maximum priority, receive-only state or alias. */
export interface Reconfiguration {
  member: Member;
  /** The new maximum, if there is one. */
  maxPriority?: number;
  aliasChanged: boolean;
}

export type Input =
  /** The participant is live: its 200 OK was sent or received (6.3.5.2.2). */
  | { kind: 'join'; member: Member; implicitRequest: boolean }
  /** A re-INVITE or an update changed the participant. An implicit request counts only with an upgrade. */
  | { kind: 'update'; member: Member; implicitRequest: boolean }
  | ({ kind: 'reconfigure' } & Reconfiguration)
  /** Release step 1 of a live participant (6.3.5.8.2). It comes once, and no input from it follows. */
  | { kind: 'leave'; member: Member }
  | { kind: 'message'; member: Member; message: FloorMessage }
  /** RTP with payload arrived and went through the grant that `audioSsrc` names... */
  | {
      kind: 'media';
      member: Pick<Member, 'id'>;
      firstAt: number;
      lastAt: number;
      audioSsrc: number;
      voiceSsrc?: number;
    }
  /** ...or through none. */
  | { kind: 'media'; member: Member; firstAt: number; lastAt: number; audioSsrc?: undefined }
  /** The relay's word that no packet has gone through this grant for so long. */
  | { kind: 'silence'; member: Pick<Member, 'id'>; audioSsrc: number; duration: number }
  /** Signalling revokes one participant, or every talker. */
  | { kind: 'revoke'; participantId?: string }
  /** Signalling cancels these participants' queued requests; none means all. */
  | { kind: 'cancel-queued'; participantIds: string[] }
  /** Whether a grant would reach these participants, whose relay may have failed. */
  | { kind: 'reach'; participantIds: string[]; reachable: boolean }
  | { kind: 'set-urgency'; urgency: Urgency }
  | { kind: 'constituent-talker'; member: Member; talker: ReportedTalker }
  /** Every constituent group has given its final response (6.3.4.8.4). */
  | { kind: 'start-floor' }
  /** Call release step 1 (6.3.4.6). Step 2 is the deletion of the state. */
  | { kind: 'release' }
  | { kind: 'regroup' }
  /** Messages may have been lost on the way to a relay: tell everyone again how the floor stands. */
  | { kind: 'announce' }
  /** Only fires what is overdue. */
  | { kind: 'tick' };
