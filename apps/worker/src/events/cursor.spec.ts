import { EVENT_KEY_LIFETIME, EventsTrimmedError, SHARDS } from '#store';
import { decodeCursor, encodeCursor } from './cursor.js';

const NOW = 1_798_050_000_000;
const partial = { shard: 2, events: 1 };
const positions = new Map(
  SHARDS.map((shard) => [shard, { id: `${NOW}-${shard}`, epoch: `abcd${10 + shard}` }]),
);

it('keeps the epoch of each shard, also for a watch of one call', () => {
  const text = encodeCursor({ positions, partial }, NOW);
  expect(decodeCursor(text, SHARDS, NOW)).toEqual({ positions, partial });
  const one = { positions: new Map([[7, positions.get(7)]]), partial };
  expect(decodeCursor(text, [7], NOW)).toEqual(one);
  expect(decodeCursor(encodeCursor(one, NOW), [7], NOW)).toEqual(one);
});

it('expires, but not because the clock has gone back', () => {
  const text = encodeCursor({ positions }, NOW);
  expect(() => decodeCursor(text, SHARDS, NOW + EVENT_KEY_LIFETIME + 1)).toThrow(EventsTrimmedError);
  expect(decodeCursor(text, SHARDS, NOW - EVENT_KEY_LIFETIME).positions).toEqual(positions);
});

it("opens the first release's cursor", () => {
  const text = `1~${(NOW / 1000).toString(36)}~2~1~,,${NOW.toString(36)}-a${','.repeat(29)}`;
  const cursor = { positions: new Map([[2, { id: `${NOW}-10` }]]), partial };
  expect(decodeCursor(text, [2], NOW)).toEqual(cursor);
  expect(decodeCursor(encodeCursor(cursor, NOW), [2], NOW)).toEqual(cursor);
});

it('has the form that the first release accepts, with a time of issue that it takes as unexpired', () => {
  const [, issued, list] = /^1~([0-9a-z]+)~2~1~([0-9a-z,-]+)$/.exec(
    encodeCursor({ positions, partial }, NOW),
  );
  expect(parseInt(issued, 36) * 1000).toBeGreaterThanOrEqual(NOW);
  expect(list).toBe(SHARDS.map((shard) => `${NOW.toString(36)}-${shard.toString(36)}`).join());
});
