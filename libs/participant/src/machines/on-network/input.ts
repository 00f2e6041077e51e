import type { Urgency } from '../indicator.js';
import type { MediaInput, SharedInput, UserInput } from '../input.js';
import type { Received } from '../turn.js';

/** The result of an SDP exchange (clause 14): the first one, or a re-INVITE. */
export interface Negotiated {
  kind: 'negotiated';
  role: 'caller' | 'callee';
  /** `mc_priority` */
  maxPriority?: number;
  /** `mc_queueing` */
  queueing?: boolean;
  /** The server accepted `mc_implicit_request`. */
  implicitRequest?: boolean;
  /** The call type of that request, for when T101 has to repeat it. */
  urgency?: Urgency;
  /** `mc_granted` */
  granted?: boolean;
  /** `mc_ssrc` */
  audioSsrc?: number;
  /** The server's `mc_floor_ssrc`. */
  floorSsrc?: number;
}

/** Requests that leave the state as it is. */
export type SideRequest =
  | { kind: 'set-media-flow'; enabled: boolean }
  | { kind: 'revoke-talker'; userId: string }
  /** No list means every queued request. */
  | { kind: 'cancel-queued'; userIds?: string[] };

export type OnNetworkInput =
  | SharedInput
  | Negotiated
  | SideRequest
  /** The server's floor port has changed, and what it sent from the new one has been handled. */
  | { kind: 'moved' }
  /** The two steps of call release. */
  | { kind: 'stop-media' }
  | { kind: 'free-resources' };

export type StateTimer = 't100' | 't101' | 't104' | 't132';

/** What the function of a state handles. */
export type OnNetworkEvent = UserInput | MediaInput | Received | { kind: StateTimer };
