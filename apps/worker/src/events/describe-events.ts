import { type Event, EventType, Urgency } from '#api';
import type { CallEvent, EventBatch } from '#store';
import { urgencies } from '../foundation/enum-mappings.js';

const TYPES: Record<CallEvent['type'], EventType> = {
  'call-created': EventType.EVENT_TYPE_CALL_CREATED,
  'call-released': EventType.EVENT_TYPE_CALL_RELEASED,
  'call-regrouped': EventType.EVENT_TYPE_CALL_REGROUPED,
  inactive: EventType.EVENT_TYPE_CALL_INACTIVE,
  joined: EventType.EVENT_TYPE_PARTICIPANT_JOINED,
  left: EventType.EVENT_TYPE_PARTICIPANT_LEFT,
  granted: EventType.EVENT_TYPE_FLOOR_GRANTED,
  denied: EventType.EVENT_TYPE_FLOOR_DENIED,
  queued: EventType.EVENT_TYPE_FLOOR_QUEUED,
  dequeued: EventType.EVENT_TYPE_FLOOR_DEQUEUED,
  revoked: EventType.EVENT_TYPE_FLOOR_REVOKED,
  released: EventType.EVENT_TYPE_FLOOR_RELEASED,
  idle: EventType.EVENT_TYPE_FLOOR_IDLE,
  'relay-unavailable': EventType.EVENT_TYPE_RELAY_UNAVAILABLE,
  'key-needed': EventType.EVENT_TYPE_KEY_NEEDED,
  'format-narrowed': EventType.EVENT_TYPE_FORMAT_NARROWED,
  'session-connected': EventType.EVENT_TYPE_SESSION_CONNECTED,
  'session-disconnected': EventType.EVENT_TYPE_SESSION_DISCONNECTED,
  'session-free': EventType.EVENT_TYPE_SESSION_FREE,
  'bearer-mapped': EventType.EVENT_TYPE_BEARER_MAPPED,
  'bearer-unmapped': EventType.EVENT_TYPE_BEARER_UNMAPPED,
};

const SESSION_TYPES: typeof TYPES = {
  ...TYPES,
  'call-created': EventType.EVENT_TYPE_SESSION_CREATED,
  'call-released': EventType.EVENT_TYPE_SESSION_RELEASED,
};

function typeOf(event: CallEvent, session?: true): EventType {
  if (!('observer' in event)) return (session ? SESSION_TYPES : TYPES)[event.type];
  return event.type === 'joined' ? EventType.EVENT_TYPE_OBSERVER_JOINED : EventType.EVENT_TYPE_OBSERVER_LEFT;
}

/** An earlier release stored no names. */
export function describeEvents(callId: string, batch: EventBatch): Event[] {
  const { groupId, time, firstSequence, events, format, session } = batch;
  return events.map((event, index) => ({
    participantId: '',
    cause: 0,
    reason: '',
    mcpttId: '',
    functionalAlias: '',
    audioSsrc: 0,
    sessionId: '',
    connectedCallId: '',
    bearerId: '',
    ...event,
    type: typeOf(event, session),
    urgency: 'urgency' in event ? urgencies.write(event.urgency) : Urgency.URGENCY_UNSPECIFIED,
    format: event.type === 'granted' ? format : undefined,
    callId,
    groupId,
    sequence: firstSequence + index,
    time: new Date(time),
    ...(session && { sessionId: callId, callId: '', participantId: '' }),
  }));
}
