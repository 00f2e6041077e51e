import { applyBatch } from './apply-batch.js';

const relay = { relayId: 'relay', origin: 'relay.1', trunk: { host: '127.0.0.2', port: 10_000 } };

/** As much of a transaction as these inputs touch. */
function transaction(entry = {}) {
  const relays = [{ id: 'relay', trunk: { host: '127.0.0.1', port: 10_000 }, ...entry }];
  const stored = { createdAt: 1, version: 5, relays };
  const noted = [];
  return {
    stored,
    noted,
    factsChanged: false,
    edit: () => stored,
    outrun() {},
    noteActivity: () => noted.push('activity'),
    step({ kind }) {
      throw new Error(`cannot ${kind}`);
    },
  };
}

const batchOf = (term: number, ...kinds: string[]) => ({
  tombstones: [],
  epoch: 1,
  term,
  inputs: kinds.map(($case, at) => ({ number: at + 1, body: { $case, value: {} } })),
});

it('serves the inputs that follow one which throws, and that one only once', () => {
  const tx = transaction();
  const batch = batchOf(1, 'tookOver', 'alive');
  expect(applyBatch(tx, relay, batch, 0).errors).toEqual([new Error('cannot announce')]);
  expect(applyBatch(tx, relay, batch, 0).errors).toEqual([]);
  expect(tx.noted).toEqual(['activity']);
});

it("notes a new holder's term and trunk, for the call's other relays", () => {
  const tx = transaction({ term: 7 });
  applyBatch(tx, relay, batchOf(8, 'alive'), 0);
  expect(tx).toMatchObject({ factsChanged: true, stored: { relays: [{ term: 8, trunk: relay.trunk }] } });
});

it.each([
  ['an earlier holder', 6],
  ['a standby', 0],
])('does not heed %s', (_, term) => {
  const tx = transaction({ term: 7 });
  applyBatch(tx, relay, batchOf(term, 'alive'), 0);
  expect([tx.noted, tx.stored.relays]).toEqual([[], transaction({ term: 7 }).stored.relays]);
});
