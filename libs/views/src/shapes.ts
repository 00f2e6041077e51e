// What the console and the command line show. The page compiles against this file, so it holds only types.
// Times are milliseconds since 1970.

export type * from './playground-shapes.js';

export type UrgencyName = 'normal' | 'imminent peril' | 'emergency';

export interface Person {
  participantId: string;
  mcpttId: string;
  /** The functional alias, or else the MCPTT ID, or else the participant ID. */
  name: string;
}

export interface Claim extends Person {
  priority: number;
  urgency: UrgencyName;
}

export interface CallView {
  callId: string;
  groupId: string;
  kind: string;
  mode: string;
  /** The highest of the call's own, its talkers' and its queued requests'. */
  urgency: UrgencyName;
  ownUrgency: UrgencyName;
  state: 'starting' | 'idle' | 'taken' | 'being released' | 'being revoked' | 'ending';
  talkers: (Claim & { grantedAt: number; overriding: boolean })[];
  queue: Claim[];
  participantCount: number;
  observerCount: number;
  createdAt: number;
}

export interface ParticipantView extends Person {
  relayId: string;
  maxPriority: number;
  observer: boolean;
  /** Whatever sets it apart, such as "dispatcher". */
  traits: string[];
}

/** A row of a table: its heading, then its cells. An empty cell has nothing to show. */
export type Row = [heading: string, ...cells: string[]];

/** All that is known of a participant's leg, as text. */
export interface DiagnosisView {
  participant: ParticipantView;
  /** The likeliest first. */
  findings: { code: string; text: string }[];
  /** False if the relay did not answer. */
  live: boolean;
  facts: Row[];
  /** Each of these three has a row of headings first, and no row at all if there is nothing to show. */
  ports: Row[];
  quality: Row[];
  drops: Row[];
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

export interface EventView extends Person {
  kind: EventKind;
  sequence: number;
  time: number;
  /** Follows the name if there is one, and otherwise stands alone. */
  text: string;
  /** The group, in the event of its regrouping. */
  regrouped?: string;
}

export interface ServiceView {
  playground: boolean;
  needsToken: boolean;
  readOnly: boolean;
}

export interface UrgentCalls {
  /** The first few, with emergencies before imminent peril. */
  calls: CallView[];
  total: number;
}

export interface CallSearchPage {
  calls: CallView[];
  /** How many calls were looked at, of how many in all. */
  searched: number;
  total: number;
  /** The search is a user's whole MCPTT ID, and these are that user's calls. */
  ofUser: boolean;
  /** Empty at the end. */
  nextPage: string;
}

export interface ParticipantPage {
  participants: ParticipantView[];
  /** On all pages. */
  total: number;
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
