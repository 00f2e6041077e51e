import type { FloorMessage } from '#wire';
import type { Talker } from '../effect.js';
import type { FinishedTalkers } from '../finished-talkers.js';
import type { Urgency } from '../indicator.js';
import type { PressOptions } from '../input.js';
import type { Outgoing, Repetition, Turn } from '../turn.js';
import { ON_NETWORK_DEFAULTS, type OnNetworkSettings } from './settings.js';

// Each state holds the timers that run in it, so leaving the state stops them.

export interface StartStop {
  name: 'start-stop';
  /** Messages that overtook the 200 OK. */
  held: readonly FloorMessage[];
}

export interface HasNoPermission {
  name: 'has-no-permission';
  /** The radio has stopped repeating its request, but the answer may still come. */
  lateAnswer?: { until: number; after: 'floor-taken' | 'c101'; request: Outgoing };
}

export interface PendingRequest {
  name: 'pending-request';
  /** Absent for the callee of ambient listening, which is granted the floor without asking. */
  t101FloorRequest?: Repetition;
  /** From `mc_ssrc`. */
  audioSsrc?: number;
  /** This request replaced a less urgent one, whose answer is still to come. */
  earlierAnswerDue?: boolean;
}

export interface Grant {
  audioSsrc: number;
  dualFloor?: 'overriding' | 'overridden';
}

export interface HasPermission {
  name: 'has-permission';
  grant: Grant;
}

export interface PendingRelease {
  name: 'pending-release';
  t100FloorRelease: Repetition;
  /** What is being given back, if anything was granted. */
  grant?: Grant;
  /** A press that waits for the release to finish. */
  nextPress?: PressOptions;
}

export interface Queued {
  name: 'queued';
  buttonHeld: boolean;
  t104QueuePosition?: Repetition;
  /** These two are set while a grant waits for the user. */
  grant?: Grant;
  t132QueuedGrant?: number;
}

export type OnNetworkState =
  | StartStop
  | HasNoPermission
  | PendingRequest
  | HasPermission
  | PendingRelease
  | Queued
  | { name: 'releasing' };

export interface HeardTalker {
  talker: Talker;
  t103EndOfMedia: number;
}

export interface OnNetworkMachine {
  settings: OnNetworkSettings;
  state: OnNetworkState;
  headerSsrc: number;
  maxPriority?: number;
  /** `mc_queueing` was negotiated. */
  queueing: boolean;
  /** The call type of the last request, whether this radio or signalling made it. */
  urgency: Urgency;
  talkers: readonly HeardTalker[];
  finished: FinishedTalkers;
  /** The last Floor Taken or Floor Idle that counted. */
  lastSequence?: { value: number; at: number };
  mayRequest: boolean;
  /** Some message of this call had the I bit. */
  multiTalker: boolean;
  mediaStopped: boolean;
  t134QueueCancel?: number;
}

export type OnNetworkTurn = Turn<OnNetworkMachine>;

export function createOnNetwork(
  settings: Pick<OnNetworkSettings, 'mcpttId' | 'ssrc'> & Partial<OnNetworkSettings>,
): OnNetworkMachine {
  return {
    settings: { ...ON_NETWORK_DEFAULTS, ...settings },
    state: { name: 'start-stop', held: [] },
    headerSsrc: settings.ssrc,
    queueing: false,
    urgency: 'normal',
    talkers: [],
    finished: [],
    mayRequest: true,
    multiTalker: false,
    mediaStopped: false,
  };
}
