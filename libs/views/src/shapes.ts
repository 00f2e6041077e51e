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
  /** Another server controls the floor, so there are no talkers and no queue to show. */
  forwarded: boolean;
  state: 'starting' | 'idle' | 'taken' | 'being released' | 'being revoked' | 'ending' | 'elsewhere';
  talkers: (Claim & { grantedAt: number; overriding: boolean })[];
  queue: Claim[];
  participantCount: number;
  observerCount: number;
  createdAt: number;
  bearers: CallBearerView[];
}

export interface CallBearerView {
  bearerId: string;
  /** Participants who can receive it, and those of them who listen to the subchannel. */
  reachable: number;
  listening: number;
  /** Its address and ports. Empty while no conversation is mapped. */
  subchannel: string;
}

/** What else a participant's voice goes by. It reads as its words and then the ID. */
export interface Tie {
  to: 'partner' | 'session' | 'bearer';
  words: string;
  id: string;
}

export interface ParticipantView extends Person {
  relayId: string;
  maxPriority: number;
  observer: boolean;
  /** Whatever sets it apart, such as "dispatcher". */
  traits: string[];
  ties: Tie[];
}

export interface SessionView {
  sessionId: string;
  mcpttId: string;
  /** It is "connecting" from when a call takes it until the client has acknowledged Connect. */
  state: 'free' | 'connecting' | 'in a call' | 'disconnecting';
  relayId: string;
  /** Both are empty unless a call has it. */
  callId: string;
  participantId: string;
  createdAt: number;
}

export interface BearerView {
  bearerId: string;
  tmgi: string;
  /** Of the general purpose subchannel. */
  address: string;
  /** Empty for IP multicast. */
  gateway: string;
  protection: string;
  subchannels: number;
  /** One for each subchannel in use. */
  callIds: string[];
}

/** A row of a table: its heading, then its cells. An empty cell has nothing to show. */
export type Row = [heading: string, ...cells: string[]];

/** All that is known of a leg, as text. */
export interface LegDiagnosis {
  /** Who is at its other end. */
  peer: 'radio' | 'server';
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

export interface DiagnosisView extends LegDiagnosis {
  participant: ParticipantView;
}

export interface SessionDiagnosis extends LegDiagnosis {
  session: SessionView;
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

export interface SessionPage {
  sessions: SessionView[];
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
