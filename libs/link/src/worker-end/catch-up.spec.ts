import { emptyUpdate } from '../messages.js';
import { CallCopy } from '../relay-end/call-copy.js';
import { MOST_REPLAYED } from '../timing.js';
import { catchUp, dismissal } from './catch-up.js';

const EPOCH = 7;
const BATCH = { callId: 'call', epoch: EPOCH, held: 1, seen: 1 };

const update = (version, fields = {}) => ({
  ...emptyUpdate({ callId: 'call', relayId: 'relay', epoch: EPOCH, previous: version - 1, version }),
  ...fields,
});

function copyAfter(...updates) {
  const copy = new CallCopy();
  for (const one of [update(1, { snapshot: true }), ...updates]) copy.receive(one, 0);
  return copy;
}

describe('a relay that missed a release learns of it, to repeat it after a rollback,', () => {
  it('when it is dismissed', () => {
    const tombstones = [{ participantId: '', epoch: EPOCH }];
    const copy = copyAfter(dismissal([update(2, { gone: true, tombstones })], 'relay', BATCH));
    expect(copy).toMatchObject({ live: false, tombstones });
  });

  it('when it is too far behind for anything but a snapshot', () => {
    const tombstones = [{ participantId: 'alice', epoch: 9 }];
    const sent = Array.from({ length: MOST_REPLAYED + 1 }, (_, at) => update(at + 2));
    sent[3].tombstones = tombstones;
    const { updates, enough } = catchUp(sent, 'relay', BATCH, sent.at(-1).version);
    expect(enough).toBe(false);
    expect(copyAfter(...updates, update(100, { snapshot: true }))).toMatchObject({ held: 100, tombstones });
  });
});

it('dismisses a call that Redis has lost without marking it as released', () =>
  expect(copyAfter(dismissal([], 'relay', BATCH))).toMatchObject({ live: false, tombstones: [] }));
