import { DenyCause, type FloorMessage, type QueuedParticipant, QueuePosition } from '#wire';
import { answerIndicator } from './indicator.js';
import { compareRanks, refusedByFullQueue } from './preemption.js';
import type { Queue, Requester } from './rank.js';
import type { OffNetworkSettings } from './settings.js';
import type { OffNetworkTurn } from './state.js';

export function without(queue: Queue, userId: string | undefined): Queue {
  return queue.filter((entry) => entry.userId !== userId);
}

export function holds(queue: Queue, userId: string): boolean {
  return queue.some((entry) => entry.userId === userId);
}

/** A newcomer goes behind its equals. A repeated request keeps its place. */
export function withRequest(queue: Queue, requester: Requester): Queue {
  const index = queue.findIndex(({ userId }) => userId === requester.userId);
  const earlier = queue[index];
  if (earlier && compareRanks(earlier, requester) === 0) return queue.with(index, requester);
  const others = without(queue, requester.userId);
  const place = others.findLastIndex((entry) => compareRanks(entry, requester) >= 0) + 1;
  return others.toSpliced(place, 0, requester);
}

/** 7.2.3.5.4: queues a request and tells its place, or refuses whoever finds no room. */
export function enqueue(turn: OffNetworkTurn, queue: Queue, requester: Requester): Queue {
  const full = !holds(queue, requester.userId) && queue.length >= turn.machine.settings.queueCapacity;
  const refused = full ? refusedByFullQueue(queue, requester) : undefined;
  if (refused) sendDeny(turn, refused, DenyCause.queueFull);
  if (refused === requester) return queue;
  const joined = withRequest(without(queue, refused?.userId), requester);
  sendPosition(turn, joined, requester);
  return joined;
}

/** The queue as Floor Granted carries it (8.2.5). */
export function carried(queue: Queue): QueuedParticipant[] {
  return queue.map(({ userId, ssrc, priority }, index) => ({ userId, ssrc, position: index + 1, priority }));
}

/** Each entry counts as normal until the new arbitrator adds the call types that it has overheard. */
export function takeOverQueue({ mcpttId }: OffNetworkSettings, { queue = [] }: FloorMessage): Queue {
  return queue
    .filter(({ userId }) => userId !== mcpttId)
    .toSorted((a, b) => a.position - b.position)
    .map(({ userId, ssrc, priority }) => ({ userId, ssrc, priority, urgency: 'normal' }));
}

/** 7.2.3.5.4 and 7.2.3.5.8: tells a member its place. */
export function sendPosition(
  turn: OffNetworkTurn,
  queue: Queue,
  { userId, ssrc }: Pick<FloorMessage, 'userId' | 'ssrc'>,
): void {
  if (!userId) return;
  const { settings } = turn.machine;
  const index = queue.findIndex((entry) => entry.userId === userId);
  const entry = queue[index];
  turn.send({
    type: 'queuePositionInfo',
    userId: settings.mcpttId,
    queuedUserId: userId,
    participantSsrc: ssrc,
    queueInfo: { position: entry ? index + 1 : QueuePosition.notQueued, priority: entry?.priority ?? 0 },
    indicator: answerIndicator(settings, entry?.urgency),
  });
}

export function sendDeny(turn: OffNetworkTurn, { userId, urgency }: Requester, cause: number): void {
  const indicator = answerIndicator(turn.machine.settings, urgency);
  turn.send({ type: 'deny', userId, rejectCause: { cause }, indicator });
}
