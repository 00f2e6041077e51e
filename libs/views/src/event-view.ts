import { type Event, EventType } from '#api';
import { denyCauseText, quote, revokeCauseText } from '#wire';
import { personOf } from './person.js';
import type { EventKind, EventView } from './shapes.js';
import { urgencyName } from './urgency.js';

const FLOOR_ENDINGS = new Map([
  ['released', 'released the floor'],
  ['silence', 'lost the floor: no voice came (T1)'],
  ['revoked', 'lost the floor after the revoke'],
  ['left', 'lost the floor by leaving'],
  ['call-ended', 'lost the floor as the call ended'],
]);

const CALL_ENDINGS = new Map([
  ['requested', 'on request'],
  ['inactivity', 'nobody talked for too long (T4)'],
  ['abandoned', 'nothing was heard of it for too long'],
  ['regrouped', 'its group was regrouped'],
  ['lost', 'Redis lost it'],
]);

const MOVE_REASONS = new Map([
  ['draining', 'its relay is draining'],
  ['relay-lost', 'its relay is lost'],
  ['leg-lost', 'its relay no longer has its address or ports'],
  ['lost', 'Redis lost its last update'],
  ['trunk-cut', 'its relay is cut from the rest of the call'],
]);

function wordsOf({ type, cause, reason, urgency }: Event): [EventKind, string] {
  const occasion = urgencyName(urgency) === 'normal' ? '' : ` (${urgencyName(urgency)})`;
  switch (type) {
    case EventType.EVENT_TYPE_CALL_CREATED:
      return ['created', 'Call created'];
    case EventType.EVENT_TYPE_CALL_RELEASED:
      return ['ended', `Call ended: ${CALL_ENDINGS.get(reason) ?? quote(reason)}`];
    case EventType.EVENT_TYPE_CALL_REGROUPED:
      return ['ended', 'Group regrouped'];
    case EventType.EVENT_TYPE_CALL_INACTIVE:
      return ['notice', 'Call inactive: nobody has talked for a while (T4)'];
    case EventType.EVENT_TYPE_PARTICIPANT_JOINED:
      return ['joined', 'joined'];
    case EventType.EVENT_TYPE_PARTICIPANT_LEFT:
      return ['left', reason === 'lost' ? 'is gone: Redis lost its join' : 'left'];
    case EventType.EVENT_TYPE_OBSERVER_JOINED:
      return ['notice', 'joined as an observer, and hears every talker'];
    case EventType.EVENT_TYPE_OBSERVER_LEFT:
      return ['notice', reason === 'lost' ? 'no longer observes: Redis lost its join' : 'stopped observing'];
    case EventType.EVENT_TYPE_FLOOR_GRANTED:
      return ['granted', `was granted the floor${occasion}`];
    case EventType.EVENT_TYPE_FLOOR_DENIED:
      return ['denied', `was denied: ${denyCauseText(cause)} (cause ${cause})`];
    case EventType.EVENT_TYPE_FLOOR_QUEUED:
      return ['queued', `was queued${occasion}`];
    case EventType.EVENT_TYPE_FLOOR_DEQUEUED:
      return ['dequeued', 'left the queue without a grant'];
    case EventType.EVENT_TYPE_FLOOR_REVOKED:
      if (reason === 'operator') return ['revoked', `was told to stop by an operator (cause ${cause})`];
      return ['revoked', `was told to stop: ${revokeCauseText(cause)} (cause ${cause})`];
    case EventType.EVENT_TYPE_FLOOR_RELEASED:
      return ['released', FLOOR_ENDINGS.get(reason) ?? `lost the floor: ${quote(reason)}`];
    case EventType.EVENT_TYPE_FLOOR_IDLE:
      return ['notice', 'Floor idle'];
    case EventType.EVENT_TYPE_RELAY_UNAVAILABLE:
      return ['notice', `must move: ${MOVE_REASONS.get(reason) ?? 'its relay is draining or lost'}`];
    case EventType.EVENT_TYPE_FORMAT_NARROWED:
      return ['notice', 'has other AMR modes than the rest: some need a new offer'];
    case EventType.EVENT_TYPE_KEY_NEEDED:
      return ['notice', 'needs a new SRTCP key'];
    default:
      return ['notice', 'Event of a newer release'];
  }
}

export function eventView(event: Event): EventView {
  const [kind, text] = wordsOf(event);
  const { type, sequence, time, groupId } = event;
  const regrouped = type === EventType.EVENT_TYPE_CALL_REGROUPED ? groupId : undefined;
  return { ...personOf(event), kind, sequence, time: time?.getTime() ?? 0, text, regrouped };
}
