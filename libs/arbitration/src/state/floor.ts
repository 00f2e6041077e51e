import type { Location, TrackInfo } from '#wire';
import type { CallRules, Urgency } from './call.js';

// The stored state. A field named after a timer holds its deadline, and is absent while the timer is stopped.
// Whatever is marked readonly is shared between one state and the next, and is replaced instead of changed.

/**
 * A participant, or one client of a constituent group, which is known by its Track Info and its SSRC (6.3.5.4.5).
 * An answer echoes the Track Info, whoever sent it.
 */
export interface Client {
  readonly participantId: string;
  readonly trackInfo?: TrackInfo;
  /** The topmost reference of the Track Info, if this is a client of a constituent group. */
  readonly reference?: number;
  /** The SSRC in the header of such a client's floor messages. Absent if it is known only from signalling. */
  readonly senderSsrc?: number;
}

/** A floor request, explicit or implicit, with a copy of all that later messages say about its sender. */
export interface FloorRequest extends Client {
  readonly mcpttId: string;
  readonly ssrc: number;
  readonly priority: number;
  readonly urgency: Urgency;
  /** What signalling had authorised at the time, which tells an upgrade from any other update. */
  readonly authorised: Urgency;
  /** What a constituent group's client asked for, if that was more than its group was authorised for. */
  readonly indicated?: Urgency;
  readonly queueing: boolean;
  readonly functionalAlias?: string;
  readonly location?: Location;
  readonly privacy?: true;
  readonly constituentGroup?: true;
  readonly multiTalkerBarred?: true;
  readonly earlyClient?: true;
}

/** A request that is granted or waiting, with the audio SSRC that its grant has or will have. */
export interface Claim extends FloorRequest {
  readonly audioSsrc: number;
  /** What its voice bears instead, if the talker keeps an SSRC of its own under SRTP. Listeners are told this. */
  readonly voiceSsrc?: number;
}

/** The states of a participant that may send media. `until` is the latest that the grant can last. */
export type Permission =
  | {
      readonly state: 'permitted';
      readonly until?: number;
      readonly t2StopTalking?: number;
      readonly t20FloorGranted?: Repeat;
    }
  | {
      readonly state: 'pending-revoke';
      /** T3 (Stop talking grace). */
      readonly until: number;
      readonly cause: number;
      readonly revokedAt: number;
      readonly t8FloorRevoke: number;
    }
  /** `cause` is set if the Floor Release answered a Floor Revoke. */
  | { readonly state: 'pending-release'; readonly until: number; readonly cause?: number };

/** A timer that repeats a message, and its counter: how many copies have been sent. */
export interface Repeat {
  readonly at: number;
  readonly copies: number;
}

/** For the overriding talker of a dual floor, T1 and T2 stand for T11 and T12. */
export interface Talker {
  claim: Claim;
  grantedAt: number;
  /** When to ask its relay whether it has fallen silent. */
  t1EndOfMedia?: number;
  permission: Permission;
  /** When it ceased to be the overriding talker. A silence that began before then is still T11's. */
  handedOverAt?: number;
}

export interface QueueEntry {
  readonly claim: Claim;
  /** What brought an implicit request: joining the call (6.3.5.2.2) or an upgrade (6.3.4.4.12). */
  readonly origin?: 'join' | 'upgrade';
  /** Set while a stopping talker's place is promised to the request: one grace after it first was. */
  readonly placeDueBy?: number;
  /** The implicit request that set the call up, waiting for the others to answer (6.3.2.2, 6.3.4.8.4). */
  readonly awaitsAnswer?: true;
  /** Absent only within a step, while the request may still be granted at once. */
  readonly confirmed?: true;
  /** The position last sent, once the participant has asked for it. */
  readonly knownPosition?: number;
  /** A grant would not reach it. It keeps its place and is passed over. */
  readonly unreachable?: true;
}

export interface ConstituentTalker {
  readonly request: FloorRequest;
  readonly overriding: boolean;
}

/** The general machine. Revoke and release are pending per talker, so 'taken' covers those states too. */
export type General =
  | { readonly state: 'initialising'; readonly reported: readonly ConstituentTalker[] }
  | {
      readonly state: 'idle';
      readonly t4Inactivity: number;
      readonly t7FloorIdle?: Repeat;
      /** The participant whose own Floor Release freed the floor (6.3.5.3.8). */
      readonly releasedBy?: string;
    }
  | { readonly state: 'taken' }
  | { readonly state: 'releasing' }
  | { readonly state: 'regrouped' };

/** A participant in 'U: not permitted but sends media' (6.3.5.7). */
export interface StraySender {
  readonly participantId: string;
  readonly t8FloorRevoke: number;
  readonly heardSinceRevoke: boolean;
}

export interface Period extends Client {
  readonly until: number;
}

/** The caller's speech that the relay has held for the first answer, with whatever has queued up behind it. */
export interface HeldSpeech {
  readonly claim: Claim;
  readonly from: number;
  readonly to: number;
  readonly answeredAt?: number;
}

/** The whole state of one call's floor, as plain JSON. A participant who only listens is not in it. */
export interface Floor {
  readonly rules: CallRules;
  /** The floor control server's SSRC (6.3.2.2). */
  readonly ssrc: number;
  /** The call's urgency now; `rules.urgency` is what it began with. */
  urgency: Urgency;
  participants: number;
  /** The first participant to enter as 'initiating'. */
  initiator?: string;
  general: General;
  /** Oldest grant first. */
  talkers: Talker[];
  /** The dual floor machine (6.3.6) exists while this does. */
  overriding?: Talker;
  queue: readonly QueueEntry[];
  straySenders: readonly StraySender[];
  /** Late packets of these participants draw no Floor Revoke. */
  quiet: readonly Period[];
  t9RetryAfter: readonly Period[];
  /** The last Message Sequence Number that was sent or set aside. */
  sequence: number;
  lastAudioSsrc: number;
  holdEarlyMedia?: true;
  heldSpeech?: HeldSpeech;
}

/** Gives 32-bit unsigned integers. */
export type Random = () => number;

/** 6.3.4.2.2 */
export function createFloor(rules: CallRules, now: number, random: Random): Floor {
  return {
    rules,
    ssrc: random(),
    urgency: rules.urgency,
    participants: 0,
    general: rules.temporaryGroup
      ? { state: 'initialising', reported: [] }
      : { state: 'idle', t4Inactivity: now + rules.timers.t4Inactivity },
    talkers: [],
    queue: [],
    straySenders: [],
    quiet: [],
    t9RetryAfter: [],
    sequence: 0,
    lastAudioSsrc: random(),
  };
}

/** Copies the parts that a step changes in place. */
export function copyFloor(floor: Floor): Floor {
  const copy = { ...floor, talkers: floor.talkers.map((talker) => ({ ...talker })) };
  if (floor.overriding) copy.overriding = { ...floor.overriding };
  return copy;
}

export function hasEnded({ general }: Floor): boolean {
  return general.state === 'releasing' || general.state === 'regrouped';
}

export function allTalkers({ talkers, overriding }: Floor): readonly Talker[] {
  return overriding ? [...talkers, overriding] : talkers;
}

/** A constituent group has clients of its own to talk to. */
export function isAlone(floor: Floor, request: FloorRequest): boolean {
  return floor.participants < 2 && !request.constituentGroup;
}

const agreeIfKnown = <T>(a?: T, b?: T) => a === undefined || b === undefined || a === b;

export function sameClient(a: Client, b: Client): boolean {
  if (a.participantId !== b.participantId || a.reference !== b.reference) return false;
  if (a.reference === undefined) return true;
  return (
    agreeIfKnown(a.senderSsrc, b.senderSsrc) &&
    agreeIfKnown(a.trackInfo?.references.join(), b.trackInfo?.references.join())
  );
}

export function findTalker(floor: Floor, client: Client): Talker | undefined {
  return allTalkers(floor).find(({ claim }) => sameClient(claim, client));
}

export function findQueued(floor: Floor, client: Client): QueueEntry | undefined {
  return floor.queue.find(({ claim }) => sameClient(claim, client));
}
