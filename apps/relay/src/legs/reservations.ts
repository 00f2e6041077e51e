import { Refusal, type Reply, type Reserve } from '#link';
import { formatHostPort } from '#settings';
import type { LegContext } from './leg-context.js';
import { NoPortsError } from './port-pool.js';

export type Answer = Partial<Pick<Reply, 'ports' | 'refusal' | 'detail'>>;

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

/** Binds ports for a new leg, or only checks the addresses of one that has them. */
export function reserve(request: Reserve, context: LegContext, draining: boolean): Answer {
  const { pool } = context;
  const existing = pool.get(request.legId);
  if (!existing && draining) return { refusal: Refusal.REFUSAL_DRAINING, detail: 'is draining' };
  try {
    // First, so that the new ports count as the relay's own.
    const { ports } = existing ?? pool.reserve(request.legId, request.ipv6);
    const detail = objectionTo(request, context);
    if (!detail) return { ports };
    pool.unreserve(request.legId);
    return { refusal: Refusal.REFUSAL_DESTINATION, detail };
  } catch (error) {
    if (!(error instanceof NoPortsError)) throw error;
    return { refusal: Refusal.REFUSAL_NO_PORTS, detail: error.message };
  }
}
