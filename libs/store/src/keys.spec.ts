import { shardOf, SHARDS } from './keys.js';

it.each([
  ['numbers', (n) => `${n}`],
  ['a number in steps of 32 inside a URI', (n) => `sip:call-${32 * n}@example.org`],
  [
    'characters that differ only in their high bits',
    (n) => String.fromCharCode(256 * (n % 200), 256 * Math.floor(n / 200)),
  ],
])('spreads call IDs evenly over the shards: %s', (_, idOf) => {
  const counts = SHARDS.map(() => 0);
  for (let n = 0; n < 32_000; n++) counts[shardOf(idOf(n))]++;
  // Five standard deviations of a fair draw.
  expect(counts.filter((count) => Math.abs(count - 1000) > 155)).toEqual([]);
});
