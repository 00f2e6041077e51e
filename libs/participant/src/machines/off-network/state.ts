import type { Talker } from '../effect.js';
import type { FinishedTalkers } from '../finished-talkers.js';
import type { Repetition, Turn } from '../turn.js';
import type { LastSent } from './crossing.js';
import type { Queue, Rank, Requester } from './rank.js';
import { OFF_NETWORK_DEFAULTS, type OffNetworkSettings } from './settings.js';

// Each state holds the timers that run only in it, so leaving the state stops them.

export interface Silence {
  name: 'silence';
  t230Inactivity: number;
}

/** This radio's own wish for the floor. */
export interface Claim {
  rank: Rank;
  buttonHeld: boolean;
}

export interface PendingRequest extends Claim {
  name: 'pending-request';
  t201FloorRequest: Repetition;
  /** A member that arbitrates but is not the stored arbitrator, and when it is to replace that one. */
  stranger?: { ssrc: number; heededAt: number };
  /** The hand-over that this request broke off. Its queue is this member's again if the grantee stays silent. */
  brokenOff?: Pick<PendingGranted, 'grantee' | 'queue'>;
}

export interface HasPermission {
  name: 'has-permission';
  rank: Rank;
  queue: Queue;
  t206StopTalkingWarning?: number;
  t207StopTalking?: number;
  /** Runs if the floor was won with the button up. */
  t233PendingUserAction?: number;
  /** The granter must hear from this member by then, or it gives the floor to another (7.2.3.7.7). */
  confirmBy?: number;
}

export interface PendingGranted {
  name: 'pending-granted';
  grantee: Requester;
  /** A request more urgent than the grantee's. It gets the floor when C205 runs out, with no T233. */
  preemptor?: Requester;
  queue: Queue;
  /** The Floor Granted being repeated. T205 has stopped once T233 runs. */
  t205FloorGranted: Repetition;
  t233PendingUserAction?: number;
}

export interface Queued extends Claim {
  name: 'queued';
  t204QueuePosition?: Repetition;
  grant?: WaitingGrant;
}

/** A grant that waits for the user, with the queue that it carried. */
export interface WaitingGrant {
  queue: Queue;
  t233PendingUserAction: number;
  /** Another member has asked for the floor since, and may be about to get it. */
  contested?: true;
}

export type OffNetworkState =
  | { name: 'start-stop' }
  | Silence
  | { name: 'has-no-permission' }
  | PendingRequest
  | HasPermission
  | PendingGranted
  | Queued;

export interface Member extends Talker {
  audioSsrc: number;
}

export interface OffNetworkMachine {
  settings: OffNetworkSettings;
  state: OffNetworkState;
  headerSsrc: number;
  /** Only the originator of a broadcast may talk. */
  originator: boolean;
  /** The stored current arbitrator, when it is another member. */
  arbitrator?: Member;
  /** A member that was granted the floor and has not been heard yet. */
  candidate?: Member;
  /** The SSRC of the last RTP that was played, until its burst ends. */
  speaking?: number;
  t203EndOfMedia?: number;
  finished: FinishedTalkers;
  /** The members with a standing request that is more urgent than normal. */
  urgentMembers: readonly Pick<Requester, 'userId' | 'urgency'>[];
  lastSent: LastSent;
}

export type OffNetworkTurn = Turn<OffNetworkMachine>;

export function createOffNetwork(
  settings: Pick<OffNetworkSettings, 'mcpttId' | 'ssrc'> & Partial<OffNetworkSettings>,
): OffNetworkMachine {
  return {
    settings: { ...OFF_NETWORK_DEFAULTS, ...settings },
    state: { name: 'start-stop' },
    headerSsrc: settings.ssrc,
    originator: false,
    finished: [],
    urgentMembers: [],
    lastSent: {},
  };
}
