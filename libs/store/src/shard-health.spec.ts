import { jest } from '@jest/globals';
import { log } from '#telemetry';
import { SHARDS } from './keys.js';
import { ShardHealth } from './shard-health.js';

let lines: string[];
beforeEach(() => {
  lines = [];
  for (const level of ['info', 'warn'])
    jest.spyOn(log, level).mockImplementation((...args) => lines.push(args.at(-1)));
});

it('stays unready, and quiet, while a full Redis hovers about its limit', () => {
  const health = new ShardHealth();
  const states = [0, 250, 500, 750, 3000].map((now) => {
    health.markUp(SHARDS, now === 0 || now === 500 ? SHARDS : [], now);
    return health.whyNotReady;
  });
  expect(states).toEqual([...Array(4).fill('Redis is full'), undefined]);
  expect(lines).toEqual(['Redis is full', 'Redis is available']);
});

it('is ready while one master has room, but does not call Redis available', () => {
  const health = new ShardHealth();
  for (const now of [0, 250]) {
    health.markDown(SHARDS.slice(0, 10), new Error('MISCONF Errors writing to the AOF file'));
    expect(health.markUp(SHARDS.slice(10), SHARDS.slice(10, 20), now)).toBe(now === 0);
  }
  expect(health.whyNotReady).toBeUndefined();
  expect(lines).toEqual(['Redis refuses writes', 'Redis is full']);
});

it.each([
  [0, 'allkeys-lru', 0],
  [1000, 'noeviction', 0],
  [1000, 'volatile-lru', 1],
])('with maxmemory %i and the policy %s, warns %i times', (limit, policy, warnings) => {
  const health = new ShardHealth();
  const info = `# Memory\r\nmaxmemory:${limit}\r\nmaxmemory_human:0B\r\nmaxmemory_policy:${policy}\r\n`;
  for (let time = 0; time < 2; time++) health.checkEviction(info);
  expect(lines).toHaveLength(warnings);
});
