import { Event, EventType } from '#api';
import { eventView } from './event-view.js';

const REVOKED = { type: EventType.EVENT_TYPE_FLOOR_REVOKED, participantId: '9198448335', cause: 7 };
const USER = { mcpttId: 'sip:e7@example.org' };

it.each([
  [
    { ...USER, functionalAlias: 'engine-7', reason: 'operator' },
    'engine-7 was told to stop by an operator (cause 7)',
  ],
  [USER, 'sip:e7@example.org was told to stop: revoked by another client (cause 7)'],
  // As an earlier release stored it.
  [{}, '9198448335 was told to stop: revoked by another client (cause 7)'],
])('words a revoke with %j', (fields, sentence) => {
  const { name, text } = eventView(Event.create({ ...REVOKED, ...fields }));
  expect(`${name} ${text}`).toBe(sentence);
});

const SESSION = { sessionId: 's', connectedCallId: 'fire', ...USER };

it.each([
  [
    'SESSION_DISCONNECTED',
    { ...SESSION, reason: 'refused', cause: 1 },
    'Disconnected from call "fire": the client refused, with Reason Code 1 (busy)',
  ],
  ['RELAY_UNAVAILABLE', { ...SESSION, reason: 'draining' }, 'Session must move: its relay is draining'],
  [
    'RELAY_UNAVAILABLE',
    { participantId: 'up', reason: 'partner-moved' },
    'up must move: its partner has gone to another relay',
  ],
  ['KEY_NEEDED', SESSION, 'Session needs a new SRTCP key'],
  ['KEY_NEEDED', { bearerId: 'north' }, 'Bearer "north" needs a new SRTCP key'],
])('makes a whole sentence of %s with %j', (type, fields, sentence) => {
  const { name, text } = eventView(Event.create({ type: EventType[`EVENT_TYPE_${type}`], ...fields }));
  expect(`${name} ${text}`.trim()).toBe(sentence);
});

it('has words for every type of event', () => {
  const types = Object.values(EventType).filter((type) => typeof type === 'number' && type > 0);
  expect(types.filter((type) => eventView(Event.create({ type })).text.includes('newer release'))).toEqual(
    [],
  );
});
