import type { FloorMessage } from '#wire';
import { type Urgency, urgencyOf } from '../indicator.js';
import type { OffNetworkSettings } from './settings.js';

/** The effective priority of a request (4.1.1.5). */
export interface Rank {
  urgency: Urgency;
  priority: number;
}

export interface Requester extends Rank {
  userId: string;
  ssrc: number;
}

export type Queue = readonly Requester[];

export function rankOf(settings: OffNetworkSettings, userId: string, asked: Partial<Rank>): Rank {
  const limit = Math.min(settings.maxPriority, settings.userPriorities.get(userId) ?? Infinity);
  return { urgency: asked.urgency ?? 'normal', priority: Math.min(asked.priority ?? 0, limit) };
}

/** Nothing for a request without a User ID, since no answer could name its sender. */
export function requesterOf(settings: OffNetworkSettings, request: FloorMessage): Requester | undefined {
  const { userId, ssrc, priority } = request;
  if (!userId) return undefined;
  return { userId, ssrc, ...rankOf(settings, userId, { priority, urgency: urgencyOf(request) }) };
}
