import type { Talker } from '../effect.js';
import type { FinishedTalkers } from '../finished-talkers.js';
import type { Repetition, Turn } from '../turn.js';
import type { Rank, Requester } from './rank.js';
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
}

export interface HasPermission {
  name: 'has-permission';
  rank: Rank;
  queue: readonly Requester[];
  t206StopTalkingWarning?: number;
  t207StopTalking?: number;
  /** Runs if the floor was won with the button up. */
  t233PendingUserAction?: number;
}

export interface PendingGranted {
  name: 'pending-granted';
  queue: readonly Requester[];
  /** The Floor Granted being repeated. T205 has stopped once T233 runs. */
  t205FloorGranted: Repetition;
  t233PendingUserAction?: number;
}

export interface Queued extends Claim {
  name: 'queued';
  t204QueuePosition?: Repetition;
  /** A grant that waits for the user, with the queue that it carried. */
  grant?: { queue: readonly Requester[]; t233PendingUserAction: number };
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
  t203EndOfMedia?: number;
  finished: FinishedTalkers;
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
  };
}
