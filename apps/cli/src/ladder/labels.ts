import { denyCauseText, type FloorMessage, Indicator, messageName, revokeCauseText } from '#wire';
import { shown } from '../shell/shown.js';

const MARKS = [
  [Indicator.broadcast, 'broadcast'],
  [Indicator.emergency, 'emergency'],
  [Indicator.dualFloor, 'dual floor'],
] as const;

export const userOf = (uri: string) => shown(/^sip:([^@]+)@/.exec(uri)?.[1] ?? uri);

function detailOf(message: FloorMessage): string | undefined {
  const { type, priority, duration, rejectCause, queueInfo, grantedUsers, grantedParty, userId } = message;
  if (rejectCause)
    return (type === 'deny' ? denyCauseText : revokeCauseText)(rejectCause.cause).toLowerCase();
  if (queueInfo) return `position ${queueInfo.position}`;
  if (type === 'granted') return duration === undefined ? undefined : `for ${duration} s`;
  if (type === 'request') return priority === undefined ? undefined : `priority ${priority}`;
  return (grantedUsers ?? [grantedParty ?? userId ?? '']).filter(Boolean).map(userOf).join(' and ');
}

export function labelOf(message: FloorMessage): string {
  const marks = MARKS.filter(([bit]) => (message.indicator ?? 0) & bit).map(([, mark]) => mark);
  const details = [detailOf(message), ...marks].filter(Boolean).join(', ');
  return messageName(message.type) + (details && `: ${details}`);
}
