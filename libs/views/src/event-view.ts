import { type Event, EventType } from '#api';
import { denyCauseText, quote, reasonCodeText, revokeCauseText } from '#wire';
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
  ['partner-moved', 'its partner has gone to another relay'],
]);

const DISCONNECTIONS = new Map([
  ['no-answer', 'the client did not answer Connect (T55)'],
  ['call-released', 'the call is over for this client'],
  ['client-left', 'the client left'],
  ['session-released', 'the session was released'],
]);

const UNMAPPINGS = new Map([
  ['silence', 'nobody has talked for a while (T15)'],
  ['no-listeners', 'nobody listens to it any more'],
  ['moved', 'the bearer was released or changed'],
  ['lost', 'Redis lost its subchannel'],
]);

function disconnectionOf({ reason, cause }: Event): string {
  if (reason === 'refused') return `the client refused, with Reason Code ${cause} (${reasonCodeText(cause)})`;
  return DISCONNECTIONS.get(reason) ?? quote(reason);
}

function wordsOf(event: Event): [EventKind, string] {
  const { type, cause, reason, urgency, sessionId, connectedCallId, bearerId } = event;
  // A session's events name no participant.
  const subject = sessionId && 'Session ';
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
      return [
        'notice',
        `${subject}must move: ${MOVE_REASONS.get(reason) ?? 'its relay is draining or lost'}`,
      ];
    case EventType.EVENT_TYPE_FORMAT_NARROWED:
      return ['notice', 'has other AMR modes than the rest: some need a new offer'];
    case EventType.EVENT_TYPE_KEY_NEEDED:
      return ['notice', `${bearerId ? `Bearer ${quote(bearerId)} ` : subject}needs a new SRTCP key`];
    case EventType.EVENT_TYPE_SESSION_CREATED:
      return ['created', 'Session created'];
    case EventType.EVENT_TYPE_SESSION_CONNECTED:
      return ['joined', `Connected to call ${quote(connectedCallId)}`];
    case EventType.EVENT_TYPE_SESSION_DISCONNECTED:
      return ['left', `Disconnected from call ${quote(connectedCallId)}: ${disconnectionOf(event)}`];
    case EventType.EVENT_TYPE_SESSION_FREE:
      return ['notice', 'Free for the next call'];
    case EventType.EVENT_TYPE_SESSION_RELEASED:
      return ['ended', `Session released: ${CALL_ENDINGS.get(reason) ?? quote(reason)}`];
    case EventType.EVENT_TYPE_BEARER_MAPPED:
      return ['notice', `Mapped to bearer ${quote(bearerId)}`];
    case EventType.EVENT_TYPE_BEARER_UNMAPPED:
      return ['notice', `Taken off bearer ${quote(bearerId)}: ${UNMAPPINGS.get(reason) ?? quote(reason)}`];
    default:
      return ['notice', 'Event of a newer release'];
  }
}

export function eventView(event: Event): EventView {
  const [kind, text] = wordsOf(event);
  const { type, sequence, time, groupId } = event;
  const regrouped = type === EventType.EVENT_TYPE_CALL_REGROUPED ? groupId : undefined;
  const person = personOf(event);
  return {
    ...person,
    name: event.sessionId ? '' : person.name,
    kind,
    sequence,
    time: time?.getTime() ?? 0,
    text,
    regrouped,
  };
}
