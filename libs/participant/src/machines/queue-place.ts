import { type FloorMessage, type QueueInfo, QueuePosition } from '#wire';

/** The place that a Floor Queue Position Info gives, or nothing if it says "not queued" (8.2.3.5). */
export function placeIn({ queueInfo }: FloorMessage): QueueInfo | undefined {
  if (!queueInfo) return { position: QueuePosition.withheld, priority: 0 };
  return queueInfo.position === QueuePosition.notQueued ? undefined : queueInfo;
}
