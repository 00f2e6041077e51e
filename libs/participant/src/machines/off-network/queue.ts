import { type FloorMessage, type QueuedParticipant, QueuePosition } from '#wire';
import { compareRanks, type Requester } from './rank.js';
import type { OffNetworkSettings } from './settings.js';
import type { OffNetworkTurn } from './state.js';

type Queue = readonly Requester[];

export function usesQueueing({ queueing, kind }: OffNetworkSettings): boolean {
  return queueing && kind !== 'private';
}

export function without(queue: Queue, userId: string | undefined): Queue {
  return queue.filter((entry) => entry.userId !== userId);
}

/** A newcomer goes behind its equals. A repeated request keeps its place. */
export function withRequest(queue: Queue, requester: Requester): Queue {
  const index = queue.findIndex(({ userId }) => userId === requester.userId);
  if (queue[index]?.priority === requester.priority) return queue.with(index, requester);
  const others = without(queue, requester.userId);
  const place = others.findLastIndex((entry) => compareRanks(entry, requester) >= 0) + 1;
  return others.toSpliced(place, 0, requester);
}

/** The queue as Floor Granted carries it (8.2.5). */
export function carried(queue: Queue): QueuedParticipant[] {
  return queue.map(({ userId, ssrc, priority }, index) => ({ userId, ssrc, position: index + 1, priority }));
}

/** The wire has no call type for each entry, so the order received is all that is left of it. */
export function takeOverQueue({ mcpttId }: OffNetworkSettings, { queue = [] }: FloorMessage): Queue {
  return queue
    .filter(({ userId }) => userId !== mcpttId)
    .toSorted((a, b) => a.position - b.position)
    .map(({ userId, ssrc, priority }) => ({ userId, ssrc, priority, urgency: 'normal' }));
}

/** 7.2.3.5.4 and 7.2.3.5.8: tells the sender of a request its place. */
export function sendPosition(turn: OffNetworkTurn, queue: Queue, { userId, ssrc }: FloorMessage): void {
  if (!userId) return;
  const { position = QueuePosition.notQueued, priority = 0 } =
    carried(queue).find((entry) => entry.userId === userId) ?? {};
  turn.send({
    type: 'queuePositionInfo',
    userId: turn.machine.settings.mcpttId,
    queuedUserId: userId,
    participantSsrc: ssrc,
    queueInfo: { position, priority },
  });
}
