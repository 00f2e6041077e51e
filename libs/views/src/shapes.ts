// What the console and the command line show. The page compiles against this file, so it imports nothing.
// Times are milliseconds since 1970.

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

export type PlaygroundMode = 'single-talker' | 'no-queue' | 'audio-cut-in' | 'dual-floor' | 'multi-talker';

export interface RadioView {
  name: string;
  priority: number;
  preempts: boolean;
  status: 'listening' | 'asking' | 'queued' | 'talking' | 'denied' | 'revoked';
  /** The place in the queue, or the cause. */
  detail: string;
  /** Whose voice packets are arriving now. */
  hears: string[];
}

export interface MessageView {
  time: number;
  radio: string;
  direction: 'sent' | 'received';
  name: string;
  meaning: string;
  fields: string;
}

export type PlaygroundLine =
  | { kind: 'radios'; callId: string; radios: RadioView[] }
  | { kind: 'message'; message: MessageView }
  | { kind: 'ended' };
