import type { FloorMessage } from '#wire';
import { compareUrgencies, urgencyOf } from '../indicator.js';
import { isMoreUrgent } from './preemption.js';
import type { Queue } from './rank.js';
import type { OffNetworkMachine } from './state.js';

// The queue in Floor Granted has no call types (8.2.5), so every member notes those that it overhears.

/** More than a queue can hold (8.2.3.5). */
const MAX_REMEMBERED = 256;

/** A member's request sets its call type, until that request is granted, denied or withdrawn. */
export function overhear(machine: OffNetworkMachine, message: FloorMessage): void {
  const { type, queuedUserId: userId = message.userId } = message;
  if (!userId || type === 'queuePositionRequest') return;
  const stands = type === 'request' || type === 'queuePositionInfo';
  const heard = { userId, urgency: stands ? urgencyOf(message) : 'normal' };
  const known = machine.urgentMembers.find((member) => member.userId === userId);
  // An arbitrator's word may be older than the request that was overheard.
  if (type === 'queuePositionInfo' && known && !isMoreUrgent(heard, known)) return;
  const others = machine.urgentMembers.filter((member) => member !== known);
  machine.urgentMembers = heard.urgency === 'normal' ? others : [...others.slice(1 - MAX_REMEMBERED), heard];
}

/** The queue with the call types that were overheard, the most urgent first and otherwise in its order. */
export function byUrgency({ urgentMembers }: OffNetworkMachine, queue: Queue): Queue {
  return queue
    .map((entry) => ({ ...entry, ...urgentMembers.find(({ userId }) => userId === entry.userId) }))
    .sort((a, b) => compareUrgencies(b.urgency, a.urgency));
}
