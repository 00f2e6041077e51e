import type { Floor, FloorEvent, Member } from '#arbitration';
import type { Address, Latches, Ports } from '#link';
import type {
  BearerTimers,
  ConversationState,
  DisconnectReason,
  SessionRules,
  SessionState,
  UnmapReason,
} from '#participating';
import type { KeyManagement, Origin, SpeechFormat } from '#sdp';
import type { BearerPlace } from '#settings';
import type { WireProfile } from '#wire';

/** Rises with any change to these records, or to `Floor`, that an older worker would misread. */
export const FORMAT_VERSION = 2;

export interface CallRelay {
  id: string;
  trunk: Address;
  legs: number;
  /** Of the latest process of that ID to have sent the call an input. An earlier one is not heeded. */
  term?: number;
  /** The drain, loss or cut trunk that its participants were last reported for. */
  reportedOutage?: number;
  /** They had nowhere to go, so they are reported again when they have. */
  awaitsRoom?: true;
  /** It was lost when somebody was released, so it is sent no voice until it has caught up. */
  offTrunk?: true;
  /** So another relay sends on the call's bearers. Kept up only while the call has some. */
  silent?: true;
}

/** Base64. */
export interface StoredKeys {
  masterKey: string;
  masterSalt: string;
  mki: string;
  /** Derived from an SPK, which many legs share. */
  spk?: true;
}

/** What signalling has registered for a bearer. */
export interface BearerTerms {
  tmgi: string;
  audioLine: number;
  floorLine: number;
  subchannels: number;
  minListeners: number;
  timers: BearerTimers;
  musik?: StoredKeys;
  mscck?: StoredKeys;
}

/** A call's use of one subchannel, with all that it needs of the bearer. */
export interface Conversation {
  id: string;
  slot: number;
  /** Its own, so that a client can tell its Map from that of the last conversation. */
  ssrc: number;
  state: ConversationState;
  place: BearerPlace;
  terms: BearerTerms;
  /** Participants who listen to the subchannel. */
  listening: number;
  /** The hashes of the bearer's keys that signalling has been asked to replace. */
  spentKeyIds?: string[];
}

/** A bearer that some of a call's participants can receive. */
export interface CallBearer {
  id: string;
  reachable: number;
  /** Of the first of them. One who takes voice in another form stays on unicast. */
  form: { payloadType: number; format: SpeechFormat };
  /** The oldest that any of them has had. */
  profile: WireProfile;
  /** Some of them have had floor keys, so nothing may go out without a MuSiK. */
  protected?: true;
  conversation?: Conversation;
}

/** Ties a session to the participant who borrows its leg. */
export interface Loan {
  id: string;
  /** Rises with each change to the session that the participant must follow. */
  revision: number;
}

export interface SessionRecord {
  rules: SessionRules;
  state: SessionState;
  /** While it is in use. `digest` is of the request, without the fields of its Connect. */
  loan?: Loan & { callId: string; participantId: string; digest: string };
  /** The digests of the last ConnectSession that had a `request_id`: of that ID, and as in `loan`. */
  lastRequest?: [requestId: string, request: string];
}

/** A speech format that live participants have agreed on. There are few, so a joiner is checked without the roster. */
export interface FormatInUse {
  id: number;
  format: SpeechFormat;
  members: number;
}

/**
 * All of a call but its roster. Its size does not follow the number of participants. A pre-established session is
 * stored, locked and sent to its relay as a call with one participant.
 */
export interface CallRecord {
  groupId: string;
  createdAt: number;
  /** Its place in the order of signalling. Absent if an earlier release made it, or the bus was out of reach. */
  stamp?: string;
  /** Of the request that made the call, to tell a repeat from a clash. */
  digest: string;
  /** The last sign of life from signalling or from a radio. */
  activeAt: number;
  /** It is abandoned at `until`, unless `activeAt` has moved. */
  notice?: { activeAt: number; until: number };
  /** For each relay process, latest first: the number of the last input that has been served. */
  served?: [origin: string, through: number][];
  /** Of the last update to relays. */
  version: number;
  /** Equals `version` unless an earlier release, which keeps no index of users or urgency, has changed the call since. */
  indexed?: number;
  eventCount: number;
  /** Observers too. */
  rosterSize: number;
  /** Their participant IDs. Absent if there are none. */
  observers?: string[];
  /** In a forwarded call and in a session nobody asks for it, and it says only how urgent that is and whether it has ended. */
  floor: Floor;
  forwarded?: true;
  session?: SessionRecord;
  bearers?: CallBearer[];
  /** Some participant has had a session's leg. */
  loans?: true;
  /** The call's one BullMQ job. `cause` is the traceparent of the commit that set its time. */
  job?: { id: string; dueAt: number; cause?: string };
  relays: CallRelay[];
  /** Base64. */
  trunkKey: string;
  /** `audio_format`, as it was given. */
  pinnedFormat?: string;
  formats: FormatInUse[];
  /** In a two-party call: what one party's offer has for the other. */
  keyManagement?: { from: string; lines: KeyManagement };
  /** Set by a regroup: when the remaining legs go. */
  lingerUntil?: number;
  /** Of the latest floor operations that had a `request_id`, oldest first: two digests, and protobuf in base64. */
  answers?: [requestId: string, request: string, response: string][];
}

/** What the client's latest SDP says. */
export interface RemoteMedia {
  /** These two are absent while the audio line is disabled. */
  rtp?: Address;
  rtcp?: Address;
  floor?: Address;
  rtcpMux: boolean;
  payloadType: number;
  localPayloadType: number;
  encrypted: boolean;
  sendsVoice: boolean;
  receivesVoice: boolean;
  floorSsrc?: number;
  /** Its entry in the call's `formats`. Absent if an earlier release admitted it, and then the entry is 0. */
  formatId?: number;
  reframedPayloadType?: number;
  /** All that an observer lists. It has no entry in the call's `formats`. */
  observed?: SpeechFormat[];
  /** The AMR modes that it takes, one bit each, unless it takes all. */
  modes?: number;
  /** `b=RR` */
  reportBandwidth?: number;
  /** `a=ssrc` */
  ssrc?: number;
}

/** Ports that a relay holds for one participant. */
export interface LegPlace {
  id: string;
  relayId: string;
  address: string;
  ports: Ports;
  /** The relay no longer has the address, or cannot bind the ports. */
  stranded?: true;
  /** Redis has lost a later change, so the client may have another SDP than this place's. */
  undone?: true;
  /** Its partner has gone to another relay. */
  leftBehind?: true;
}

/** A participant's part in a forwarded call. */
export interface Hop {
  facesServer?: true;
  partnerId?: string;
  /** An offer that is answered once the partner has answered it. */
  heldOffer?: string;
  /** Our last offer passes the partner's held one on. */
  passesOn?: true;
}

export interface ParticipantRecord {
  member: Member;
  /** 'invited' until the client answers; 'stopped' after release step 1. */
  phase: 'invited' | 'live' | 'stopped';
  addedAt: number;
  /** As in the call. */
  stamp?: string;
  /** The `max_priority` setting, with its default filled in. */
  priorityCap: number;
  /** The highest `mc_priority` that the client's own SDP allows, if it has one. */
  clientPriority?: number;
  profile: WireProfile;
  /** Signalling named no profile, so a known client may bring its own. */
  profileOpen?: true;
  userAgent?: string;
  place: LegPlace;
  remote?: RemoteMedia;
  generation: number;
  /** How often signalling has changed it. */
  revision?: number;
  latches?: Latches;
  /** Those that it was using when its latches were stored. */
  ssrcs?: number[];
  signallingSource?: string;
  mediaSources?: string[];
  asymmetric?: boolean;
  /** How often it has asked for the floor while it had it, and under which grant it last did. */
  repeats?: { audioSsrc: number; count: number };
  keys?: StoredKeys;
  /** The hash of the last key that signalling was asked to replace. */
  spentKeyId?: string;
  /** By Unicast Media Flow Control. */
  mediaStopped?: boolean;
  /** Its urgency has risen since its last offer, so the next may carry an implicit request (14.5). */
  upgraded?: boolean;
  /** Its leg is this session's, which alone has its keys, its latches and its SDP. */
  loan?: Loan & { sessionId: string; implicitRequest?: true; protected?: true };
  hop?: Hop;
  bearer?: { id: string; conversationId?: string; lacksMusik?: true };
  origin: Origin;
  /** The last description that we wrote. */
  sdp: string;
  /** Results of requests, by digest, for repeats. `sdp` is left out while it equals the last description. */
  added: { digest: string; sdp?: string };
  updated?: { digest: string; withSdp: boolean; withPartnerSdp?: true };
}

export type CallEndReason = 'requested' | 'inactivity' | 'abandoned' | 'regrouped' | 'lost';

export type MoveReason = 'draining' | 'relay-lost' | 'leg-lost' | 'trunk-cut' | 'partner-moved';

/** The names are absent if Redis has lost the participant. */
interface Named {
  participantId: string;
  mcpttId?: string;
  functionalAlias?: string;
}

export type CallEvent =
  | FloorEvent
  | { type: 'call-created' | 'call-regrouped' }
  | { type: 'call-released'; reason: CallEndReason }
  | ({ type: 'relay-unavailable'; reason?: MoveReason | 'lost'; sessionId?: string } & Named)
  | ({ type: 'key-needed'; reason: 'expired' | 'exhausted' } & Named)
  | { type: 'key-needed'; reason: 'expired' | 'exhausted'; bearerId: string }
  | { type: 'bearer-mapped'; bearerId: string }
  | { type: 'bearer-unmapped'; bearerId: string; reason: UnmapReason | 'lost' }
  | { type: 'session-connected'; connectedCallId: string }
  | { type: 'session-disconnected'; connectedCallId: string; reason: DisconnectReason; cause?: number }
  | { type: 'session-free' }
  | ({ type: 'format-narrowed' } & Named)
  /** An observer's are not types of their own, which an earlier release could not read. */
  | ({ type: 'joined' | 'left'; reason?: 'lost'; observer?: true } & Named);

/** A participant with when it was added, or '' with when the call was made. The time tells it from others of its ID. */
export type Ending = [participantId: string, epoch: number];

/** The events of one commit: one entry of a shard's stream. */
export interface EventBatch {
  groupId: string;
  time: number;
  firstSequence: number;
  events: CallEvent[];
  /** The call's, if one of them is a grant. */
  format?: { codec: string; parameters: string; encrypted: boolean };
  /** Whose end they report. */
  ended?: Ending[];
  /** They are a session's. */
  session?: true;
}
