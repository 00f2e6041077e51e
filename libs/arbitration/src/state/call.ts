export type CallKind = 'prearranged' | 'chat' | 'private' | 'broadcast' | 'ambient-local' | 'ambient-remote';
export type Urgency = 'normal' | 'imminent-peril' | 'emergency';
export type FloorMode = 'single-talker' | 'audio-cut-in' | 'dual-floor' | 'multi-talker';
export type Entry = 'initiating' | 'invited' | 'joining';
export type DualFloorListening = 'both' | 'overriding' | 'overridden';

/** Clause 11. Times are milliseconds. */
export interface Timers {
  t1EndOfMedia: number;
  t2StopTalking: number;
  t3StopTalkingGrace: number;
  t4Inactivity: number;
  t7FloorIdle: number;
  t8FloorRevoke: number;
  /** Zero turns it off. */
  t9RetryAfter: number;
  t11EndOfMediaDual: number;
  t12StopTalkingDual: number;
  t20FloorGranted: number;
  /** How long 'G: pending Floor Release' lasts. Zero turns it off. */
  releaseDrain: number;
  c7FloorIdle: number;
  c20FloorGranted: number;
}

export const DEFAULT_TIMERS: Readonly<Timers> = {
  t1EndOfMedia: 4000,
  t2StopTalking: 30_000,
  t3StopTalkingGrace: 3000,
  t4Inactivity: 30_000,
  t7FloorIdle: 1000,
  t8FloorRevoke: 1000,
  t9RetryAfter: 0,
  t11EndOfMediaDual: 4000,
  t12StopTalkingDual: 30_000,
  t20FloorGranted: 1000,
  releaseDrain: 0,
  c7FloorIdle: 10,
  c20FloorGranted: 3,
};

/** What signalling says about a call, with every default filled in. */
export interface CallRules {
  kind: CallKind;
  urgency: Urgency;
  systemCall: boolean;
  temporaryGroup: boolean;
  mode: FloorMode;
  /** One in every mode but multi-talker. The overriding talker of a dual floor is not counted. */
  maxTalkers: number;
  /** Zero turns queueing off. */
  queueCapacity: number;
  preemptivePriority: number;
  /** No Floor Request pre-empts a pre-emptive talker, however urgent it is. */
  protectPreemptiveTalkers?: true;
  releaseOnInactivity: boolean;
  /** Milliseconds of the caller's speech held for the first answer. Zero makes the implicit request wait. */
  earlyMedia: number;
  revokeLoneTalker: boolean;
  requestAcks: boolean;
  timers: Timers;
}

/** A participant as arbitration sees it. It comes with each input: the floor state holds no roster. */
export interface Member {
  id: string;
  mcpttId: string;
  entry: Entry;
  /** From call set-up; stands in until a floor message brings one. */
  ssrc: number;
  /** `mc_queueing` was negotiated. */
  queueing: boolean;
  /** The negotiated `mc_priority`, if any. */
  maxPriority?: number;
  /** The most that signalling has authorised. */
  urgency: Urgency;
  listening: DualFloorListening;
  functionalAlias?: string;
  receiveOnly?: boolean;
  privacy?: boolean;
  hideLocation?: boolean;
  dispatcher?: boolean;
  constituentGroup?: boolean;
  multiTalkerBarred?: boolean;
  /** It hears every talker, and is not counted as a participant. */
  observer?: boolean;
  /** It has the minimal wire profile: it knows of one talker only, and ignores Floor Idle while it talks. */
  earlyClient?: boolean;
}
