import {
  type BearerMessage,
  type ControlMessage,
  denyCauseText,
  type FloorMessage,
  Indicator,
  isFloorMessage,
  messageName,
  reasonCauseText,
  reasonCodeText,
  revokeCauseText,
  type SessionMessage,
  SessionType,
  sessionTypeText,
} from '#wire';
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

function floorDetailsOf(message: FloorMessage): (string | undefined)[] {
  const marks = MARKS.filter(([bit]) => (message.indicator ?? 0) & bit).map(([, mark]) => mark);
  return [detailOf(message), ...marks];
}

function otherDetailsOf(message: SessionMessage | BearerMessage): (string | undefined)[] {
  switch (message.type) {
    case 'connect': {
      const {
        sessionIdentity: { type },
        groupId,
        invitingUser,
      } = message;
      const kind = type === SessionType.none ? undefined : sessionTypeText(type);
      return [groupId ? userOf(groupId) : kind, invitingUser && `from ${userOf(invitingUser)}`];
    }
    case 'disconnect':
      return message.reasonCause === undefined ? [] : [reasonCauseText(message.reasonCause)];
    case 'acknowledge':
      return [reasonCodeText(message.reasonCode)];
    case 'map':
      return [userOf(message.groupId), `port ${message.subchannel.mediaPort}`];
    case 'unmap':
    case 'paging':
      return [userOf(message.groupId)];
    case 'announcement':
      return [`TMGI ${message.tmgi}`];
  }
}

export function labelOf(message: ControlMessage): string {
  const details = (isFloorMessage(message) ? floorDetailsOf(message) : otherDetailsOf(message))
    .filter(Boolean)
    .join(', ');
  return messageName(message.type) + (details && `: ${details}`);
}
