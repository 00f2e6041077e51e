// What the console and the command line show. The page compiles against this file, so it holds only types.
// Times are milliseconds since 1970.

export type * from './playground-shapes.js';

export interface Claim {
  participantId: string;
  priority: number;
}

export interface CallView {
  callId: string;
  groupId: string;
  kind: string;
  mode: string;
  urgency: 'normal' | 'imminent peril' | 'emergency';
  state: 'starting' | 'idle' | 'taken' | 'being released' | 'being revoked' | 'ending';
  talkers: (Claim & { grantedAt: number; overriding: boolean })[];
  queue: Claim[];
  participantCount: number;
  createdAt: number;
}

export interface CallDetails extends CallView {
  /** Who each talker and each queued participant is. */
  users: { participantId: string; mcpttId: string }[];
}

export interface ParticipantView {
  participantId: string;
  mcpttId: string;
  relayId: string;
  maxPriority: number;
  /** Whatever sets it apart, such as "dispatcher". */
  traits: string[];
}

export interface RelayView {
  relayId: string;
  state: 'ready' | 'draining' | 'lost';
  addresses: string[];
  legs: number;
  capacity: number;
  calls: number;
  workerId: string;
  standbys: number;
}

export type EventKind =
  | 'created'
  | 'ended'
  | 'joined'
  | 'left'
  | 'granted'
  | 'denied'
  | 'queued'
  | 'dequeued'
  | 'revoked'
  | 'released'
  | 'notice';

export interface EventView {
  kind: EventKind;
  sequence: number;
  time: number;
  participantId: string;
  /** Follows the participant's ID if there is one, and otherwise stands alone. */
  text: string;
}

export interface ServiceView {
  playground: boolean;
  needsToken: boolean;
}

export interface CallSearchPage {
  calls: CallView[];
  /** How many calls were looked at, of how many in all. */
  searched: number;
  total: number;
  /** Empty at the end. */
  nextPage: string;
}

export interface ParticipantPage {
  participants: ParticipantView[];
  nextPage: string;
}

/** The body of a refusal, or the last line of a stream. `code` is the name of a gRPC status. */
export interface Refusal {
  error: string;
  code: string;
}

/** Any stream has these between its own lines, so that a dead connection shows. */
export interface Heartbeat {
  now: number;
}

export interface EventLine {
  event: EventView;
  cursor: string;
}
