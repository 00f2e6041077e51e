import { readFileSync } from 'node:fs';
import { step, viewOf } from '#arbitration';
import { decodeCall } from './call-format.js';

it('6.3.4.4.7a: a pre-emptor that format 1 stored during the grace gets the place, and revokes nobody else', () => {
  // The floor of a full multi-talker group, in which chief, who is barred and cannot queue, has revoked alice.
  const file = new URL('testing/format-1-pre-emption.json', import.meta.url);
  const { rules, ...floor } = JSON.parse(readFileSync(file, 'utf8'));
  const call = decodeCall('a', ['1', JSON.stringify(rules), JSON.stringify({ floor })]);
  const after = step(call.floor, { kind: 'tick' }, rules.timers.t3StopTalkingGrace, () => 1);
  expect(viewOf(after.floor)).toMatchObject({
    state: 'taken',
    talkers: [{ participantId: 'bob' }, { participantId: 'chief' }],
  });
});
