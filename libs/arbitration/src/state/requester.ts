import type { Requester } from '../effect.js';
import type { FloorRequest } from './floor.js';

/** What events and views say of the one who made a request. */
export function requesterOf({ participantId, mcpttId, functionalAlias, urgency }: FloorRequest): Requester {
  return { participantId, mcpttId, functionalAlias, urgency };
}
