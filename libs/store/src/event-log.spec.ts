import { EventLog, EventsTrimmedError, SHARDS } from './index.js';
import { keysOf } from './keys.js';
import { useConnection } from './testing/use-connection.js';

const HOUR = 3_600_000;
const store = useConnection();
const run = (command) => store.connection.run(undefined, command);
beforeEach(() => run((redis) => redis.flushall()));

/** A hundred at a time, because a command's timeout runs while those before it are sent. */
async function write(shard, ids) {
  for (let at = 0; at < ids.length; at += 100) {
    const add = (redis, id) => redis.xadd(keysOf(shard).events, id, 'call', 'c', 'batch', '{}');
    await run((redis) => Promise.all(ids.slice(at, at + 100).map((id) => add(redis, id))));
  }
}

/** As two seconds of a worker's upkeep would. */
async function trimmed(retention = HOUR) {
  const log = new EventLog(store.connection);
  for (let beat = 0; beat < 8; beat++) await log.trimSome(retention);
  return log;
}

it('drops what is older than the retention in every shard, and refuses a cursor from before it', async () => {
  const [older, old, young] = [3 * HOUR, 2 * HOUR, 0].map((age) => `${Date.now() - age}-0`);
  for (const shard of SHARDS) await write(shard, [older, old, young]);
  const log = await trimmed();
  for (const shard of SHARDS) {
    expect(await log.read(shard, { id: old })).toMatchObject({ entries: [{ id: young }] });
    await expect(log.read(shard, { id: older })).rejects.toThrow(EventsTrimmedError);
    expect(await run((redis) => redis.pttl(keysOf(shard).events))).toBeGreaterThan(HOUR);
  }
});

it('keeps the newest 10,000, and serves a cursor at the last one dropped', async () => {
  const now = Date.now();
  const ids = Array.from({ length: 10_003 }, (_, index) => `${now}-${index}`);
  await write(5, ids);
  const log = await trimmed();
  expect(await run((redis) => redis.xlen(keysOf(5).events))).toBe(10_000);
  expect((await log.read(5, { id: ids[2] })).entries[0].id).toBe(ids[3]);
  await expect(log.read(5, { id: ids[1] })).rejects.toThrow(EventsTrimmedError);
});

it('does not read backwards through a stream with nothing old, which Redis would do entry by entry', async () => {
  await write(5, [`${Date.now()}-0`]);
  await run((redis) => redis.config('RESETSTAT'));
  await trimmed();
  const commands = await run((redis) => redis.info('commandstats'));
  expect(commands).toContain('cmdstat_xlen');
  expect(commands).not.toContain('cmdstat_xrevrange');
});

it('reads a page once for all who wait for it, and anew for those who come later', async () => {
  const ids = [0, 1, 2].map((index) => `${Date.now()}-${index}`);
  await write(5, ids.slice(0, 2));
  await run((redis) => redis.config('RESETSTAT'));
  const log = new EventLog(store.connection);
  const idsAfter = async (id) => (await log.read(5, id && { id })).entries.map(({ id }) => id);
  const pages = await Promise.all(Array(50).fill([undefined, ids[0]]).flat().map(idsAfter));
  expect(pages).toEqual(
    Array(50)
      .fill([ids.slice(0, 2), [ids[1]]])
      .flat(),
  );
  expect(await run((redis) => redis.info('commandstats'))).toContain('cmdstat_xrange:calls=2,');
  await write(5, [ids[2]]);
  expect(await idsAfter(ids[0])).toEqual(ids.slice(1));
});

it('gives the head of each shard: its last entry, or else the last one dropped', async () => {
  const [old, young] = [`${Date.now() - 2 * HOUR}-0`, `${Date.now()}-0`];
  await write(1, [old]);
  await write(2, [old, young]);
  const heads = await Promise.all((await trimmed()).heads([2, 0, 1]));
  expect(heads.flat().map(([shard, { id }]) => [shard, id])).toEqual([
    [2, young],
    [0, '0-0'],
    [1, old],
  ]);
});

describe('after the stream has lost entries', () => {
  const idsOf = ({ entries, forked }) => ({ ids: entries.map(({ id }) => id), forked });

  /** Trimming begins an epoch, as a commit would. */
  const keepingAll = () => trimmed(2 * Date.now());

  /** As a replica would find itself on promotion: with only these, and its epoch begun by another master. */
  async function failOver(kept) {
    const { events, eventEpochs } = keysOf(5);
    await run((redis) => redis.del(events));
    await write(5, kept);
    const present = await run((redis) => redis.lindex(eventEpochs, 0));
    await run((redis) => redis.lset(eventEpochs, 0, present.replace(/\S+$/, 'former')));
    await keepingAll();
  }

  it('goes on from the last that is left, through any number of epochs, although IDs are used again', async () => {
    const log = await keepingAll();
    await write(5, ['10-0', '20-0', '30-0']);
    const { epoch } = (await log.read(5)).from;
    await failOver(['10-0', '20-0']);
    await write(5, ['20-1', '30-0']);
    await failOver(['10-0', '20-0', '20-1', '30-0']);

    expect(idsOf(await log.read(5, { id: '30-0', epoch }))).toEqual({ ids: ['20-1', '30-0'], forked: true });
    expect(idsOf(await log.read(5, { id: '10-0', epoch }))).toEqual({
      ids: ['20-0', '20-1', '30-0'],
      forked: false,
    });
  });

  it('starts at the beginning if Redis is empty, unless it has trimmed since', async () => {
    const log = await keepingAll();
    const position = { id: `${Date.now()}-0`, epoch: (await log.read(5)).from.epoch };
    await run((redis) => redis.flushall());
    await write(5, ['10-0']);
    expect(idsOf(await log.read(5, position))).toEqual({ ids: ['10-0'], forked: true });
    await expect((await trimmed()).read(5, position)).rejects.toThrow(EventsTrimmedError);
  });
});
