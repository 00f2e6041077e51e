import { Refusal, type Reply, type Reserve } from '#link';
import { formatHostPort } from '#settings';
import { type Claim, claimOf } from './claim.js';
import type { LegContext } from './leg-context.js';
import { NoPortsError } from './port-pool.js';

export type Answer = Partial<Pick<Reply, 'ports' | 'refusal' | 'detail' | 'leg'>>;

const NOWHERE = { declared: [], signallingSource: '', mediaSources: [], asymmetric: false };

/** Behind a NAT the SDP names an address that is never used, so then its sources are what counts. */
function objectionTo(
  { destinations, signallingSource, mediaSources, ipv6 }: Reserve,
  { policy }: LegContext,
): string | undefined {
  const couldLatch = (host: string) => host !== '' && host.includes(':') === ipv6 && !policy.objection(host);
  if ([signallingSource, ...mediaSources].some(couldLatch)) return undefined;
  for (const destination of destinations) {
    const objection = policy.objection(destination.host, destination.port);
    if (objection) return `may not send to ${formatHostPort(destination)}: ${objection}`;
  }
  return undefined;
}

/** Finds ports for a new leg. */
function place(request: Reserve, claim: Claim, context: LegContext): Answer {
  const { pool } = context;
  // First, so that the new ports count as the relay's own.
  const { set } = pool.get(request.legId) ?? pool.reserve(request.legId, request.ipv6, claim);
  const detail = objectionTo(request, context);
  if (!detail) return { ports: set.ports };
  pool.unreserve(request.legId);
  return { refusal: Refusal.REFUSAL_DESTINATION, detail };
}

/** Checks the new addresses of a leg that has its ports. If it could not bind them, it gets no others. */
function recheck(request: Reserve, claim: Claim, context: LegContext): Answer {
  const detail = objectionTo(request, context);
  if (detail) return { refusal: Refusal.REFUSAL_DESTINATION, detail };
  const seat = context.pool.get(request.legId);
  if (seat) context.pool.recheck(seat, claim);
  return { ports: seat?.set.ports ?? { rtp: 0, floor: 0 } };
}

/** A request that names no call is for a leg that exists. */
export function reserve(request: Reserve, context: LegContext, draining: boolean): Answer {
  const { callId, legId, whereabouts = NOWHERE } = request;
  if (draining && callId && !context.pool.get(legId))
    return { refusal: Refusal.REFUSAL_DRAINING, detail: 'is draining' };
  try {
    return (callId ? place : recheck)(request, claimOf(callId, whereabouts), context);
  } catch (error) {
    if (!(error instanceof NoPortsError)) throw error;
    return { refusal: Refusal.REFUSAL_NO_PORTS, detail: error.message };
  }
}
