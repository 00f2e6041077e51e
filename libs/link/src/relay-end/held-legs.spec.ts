import { emptyUpdate } from '../messages.js';
import { HeldLegs } from './held-legs.js';

const held = (participantId, revision = 2) => ({ participantId, epoch: 5, revision });
const leg = (participantId, live = true) => ({ ...held(participantId), remote: live ? {} : undefined });
const ending = (participantId, epoch = 5) => ({ participantId, epoch });
const update = (fields) => ({
  ...emptyUpdate({ callId: 'c', relayId: 'r', epoch: 1, previous: 0, version: 1 }),
  ...fields,
});

it.each([
  ['a dismissal', { gone: true }, [], ['alice', 'bob']],
  ['a snapshot without one', { snapshot: true, legs: [leg('alice'), leg('invited')] }, [], ['bob']],
  ['a snapshot without the invited one', { snapshot: true, legs: [leg('alice'), leg('bob')] }, [], []],
  ['a snapshot with an older one', { snapshot: true, legs: [held('alice', 3), held('bob', 1)] }, [], ['bob']],
  ["a dismissal after one's release", { gone: true }, [ending('bob')], ['alice']],
  ['a dismissal after the release of a namesake', { gone: true }, [ending('bob', 4)], ['alice', 'bob']],
  ["the call's release", { gone: true }, [ending('', 1)], undefined],
  ['a move of all', { gone: true, removedParticipants: ['alice', 'bob', 'invited'] }, [], undefined],
  ['a plain update', {}, [], undefined],
])('after %s', (_, fields, released, missing) => {
  const legs = new HeldLegs();
  const first = { facts: { groupId: 'fire' }, eventCount: 3 };
  legs.apply(update({ ...first, snapshot: true, legs: [leg('alice'), leg('invited', false)] }), []);
  legs.apply(update({ legs: [leg('bob')] }), []);
  expect(legs.apply(update(fields), released)).toEqual(
    missing && { epoch: 1, groupId: 'fire', eventCount: 3, legs: missing.map((id) => held(id)) },
  );
});
