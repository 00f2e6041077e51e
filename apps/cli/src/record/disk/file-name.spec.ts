import fc from 'fast-check';
import { fileNameOf } from './file-name.js';

const TIME = Date.UTC(2026, 2, 1, 14, 25, 30);
const nameFor = (callId, mcpttId) => fileNameOf({ id: '9f3a61c2-14', callId, mcpttId }, TIME, 'wav');

it('names a file by its day, time, call and talker', () => {
  expect(nameFor('Patrol', 'sip:engine-7@example.org')).toBe(
    '2026-03-01/142530_patrol_engine-7-example-org_9f3a61c2-14.wav',
  );
});

it('lets no ID steer the path, or make it long', () => {
  const awkward = [
    '..',
    '../../etc/passwd',
    '/',
    'C:\\a',
    'a\0b',
    'NUL',
    '-rf',
    'a\nb',
    'İ\u202e',
    'x'.repeat(255),
  ];
  const ids = fc.oneof(fc.constantFrom(...awkward), fc.string({ unit: 'binary', maxLength: 255 }));
  const plain = /^2026-03-01\/142530(_[a-z0-9-]{0,32}){2}_9f3a61c2-14\.wav$/;
  fc.assert(
    fc.property(ids, ids, (callId, mcpttId) => plain.test(nameFor(callId, mcpttId))),
    { numRuns: 500 },
  );
});
