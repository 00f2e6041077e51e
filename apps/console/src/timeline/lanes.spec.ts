import { lanesOf } from './lanes.js';

/** Each event is "time kind participant". Each span comes back as "kind from-to". */
function spans(script: string, talkers = []) {
  const events = script.split(', ').map((line) => {
    const [time, kind, participantId = ''] = line.split(' ');
    return { time: Number(time), kind, participantId, text: '' };
  });
  const lanes = [...lanesOf(events, talkers)];
  return Object.fromEntries(
    lanes.map(([id, lane]) => [
      id,
      lane.map(({ kind, from, to = '' }) => `${kind} ${from}-${to}`).join(', '),
    ]),
  );
}

it.each([
  ['1 queued a, 2 queued a, 3 granted a, 5 released a', { a: 'queued 1-3, talking 3-5' }],
  ['1 granted a, 2 revoked a, 3 revoked a, 4 released a', { a: 'talking 1-2, revoked 2-4' }],
  ['1 queued a, 2 dequeued a, 3 denied a', { a: 'queued 1-2, denied 3-3' }],
  ['1 joined a, 2 revoked a', { a: '' }],
  ['1 granted a, 2 queued b, 3 left b', { a: 'talking 1-', b: 'queued 2-3' }],
  ['1 granted a, 2 queued b, 3 ended', { a: 'talking 1-3', b: 'queued 2-3' }],
])('draws %s', (script, expected) => {
  expect(spans(script)).toEqual(expected);
});

it('takes a grant from the call only if its event is no longer kept', () => {
  const talkers = [
    { participantId: 'a', grantedAt: 1 },
    { participantId: 'b', grantedAt: 5 },
  ];
  expect(spans('5 granted b', talkers)).toEqual({ a: 'talking 1-', b: 'talking 5-' });
});
