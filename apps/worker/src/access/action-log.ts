import { MAX_ID_OCTETS } from '#settings';
import { log } from '#telemetry';
import type { ErrorKind } from '../foundation/domain-error.js';
import type { Credential } from './access.js';

export interface Action {
  /** An RPC's name, or an HTTP method and path. */
  name: string;
  via: 'console' | 'grpc';
  address: string;
  /** What a proxy says of the address, which anyone could have written. */
  forwardedFor?: string;
  credential?: Credential;
  /** As it came, so of any shape. */
  request: unknown;
  /** `unanswered`: the caller went away first, and it may have been done all the same. */
  outcome: 'done' | 'unanswered' | ErrorKind;
  /** Too frequent to log at `info`, unless it is refused for its credentials. */
  routine: boolean;
}

/** What is logged of a request. Other fields may hold keys or a token. */
const TARGETS = {
  callId: 'call_id',
  participantId: 'participant_id',
  participantIds: 'participant_ids',
  sessionId: 'session_id',
  bearerId: 'bearer_id',
  groupId: 'group_id',
  relayId: 'relay_id',
  urgency: 'urgency',
  cancel: 'cancel',
};
const MOST_IDS = 32;

/** Bounded, since a request is logged even if it was never checked. */
function clipped(value: unknown): unknown {
  if (Array.isArray(value))
    return value
      .slice(0, MOST_IDS)
      .filter((id) => typeof id === 'string')
      .map(clipped);
  if (typeof value === 'string') return value.slice(0, MAX_ID_OCTETS) || undefined;
  return typeof value === 'object' ? undefined : value;
}

function levelOf({ outcome, routine }: Action) {
  if (outcome === 'unauthenticated' || outcome === 'forbidden') return 'warn';
  return routine ? 'debug' : 'info';
}

/** The one line for each request to change something, whichever way it came in. */
export function logAction(action: Action): void {
  const level = levelOf(action);
  if (!log.isLevelEnabled(level)) return;
  const { name, via, address, forwardedFor, credential, outcome } = action;
  const request = Object(action.request) as Record<string, unknown>;
  const targets = Object.entries(TARGETS).map(([field, key]) => [key, clipped(request[field])] as const);
  log[level](
    {
      action: clipped(name),
      ...Object.fromEntries(targets),
      outcome,
      via,
      address,
      forwarded_for: clipped(forwardedFor),
      token: credential?.role ?? 'none',
      fingerprint: credential?.fingerprint,
    },
    'action',
  );
}
