import { RegroupMarks, SHARDS, SignallingBus, SignallingOrder, stampOfEntry } from './index.js';
import { keysOf, SIGNALLING, SIGNALLING_GROUP } from './keys.js';
import { useConnection } from './testing/use-connection.js';

const HOUR = 3_600_000;
const store = useConnection();
const run = (command) => store.connection.run(undefined, command);
const write = async (id = '*') =>
  stampOfEntry(await run((redis) => redis.xadd(SIGNALLING, id, 'event', '{}')));
let order: SignallingOrder, marks: RegroupMarks;
beforeEach(async () => {
  await run((redis) => redis.flushall());
  [order, marks] = [new SignallingOrder(store.connection), new RegroupMarks(store.connection)];
});

it('gives stamps that fall between the entries of the bus, although its clock is an hour behind them', async () => {
  const stamps = [await order.next(), await write(`${Date.now() + HOUR}-8`)];
  for (let round = 0; round < 3; round++) stamps.push(await order.next(), await order.next(), await write());
  expect([...new Set(stamps)].sort()).toEqual(stamps);
  expect(await run((redis) => redis.xlen(SIGNALLING))).toBe(4);
});

it('trims the bus behind its slowest group, although all its IDs have one millisecond', async () => {
  const bus = new SignallingBus(store.connection, 'worker');
  const time = Date.now() + HOUR;
  try {
    await bus.tidy();
    for (const sequence of [8, 9, 10, 11]) await write(`${time}-${sequence}`);
    await run((redis) => redis.xgroup('SETID', SIGNALLING, SIGNALLING_GROUP, `${time}-11`));
    await run((redis) => redis.xgroup('CREATE', SIGNALLING, 'slower', `${time}-9`));
    await bus.tidy();
  } finally {
    bus.close();
  }
  const left = await run((redis) => redis.xrange(SIGNALLING, '-', '+'));
  expect(left.map(([id]) => id)).toEqual([9, 10, 11].map((sequence) => `${time}-${sequence}`));
});

it('holds an entry to what was made before it, with or without a stamp', async () => {
  const earlier = [{ stamp: await order.next() }, { createdAt: Date.now() }, { addedAt: Date.now() }];
  const entry = await write();
  const later = { stamp: await order.next(), createdAt: 0 };
  for (const made of [...earlier, later])
    expect((await order.madeBefore(entry, made))(made)).toBe(made !== later);
  const unstamped = { createdAt: Date.now() };
  expect((await order.madeBefore(stampOfEntry(`${Date.now() - 1000}-0`), unstamped))(unstamped)).toBe(false);
});

it('takes a call and a regroup as older if the bus has lost their stamps and is behind them', async () => {
  await write(`${Date.now() + HOUR}-0`);
  const call = { stamp: await order.next() };
  await marks.mark('fire', 'regroup');
  await run((redis) => redis.del(SIGNALLING));

  expect((await order.madeBefore(await write(), call))(call)).toBe(true);
  const [regroup, cancel] = [await write(), await write()];
  await marks.mark('fire', 'cancel', cancel);
  const shards = await marks.mark('fire', 'regroup', regroup);
  expect(shards.map(({ cancellation }) => cancellation)).toEqual(SHARDS.map(() => cancel));
});

it("respects the first release's marks, which hold a time and its microseconds", async () => {
  const at = Date.now() - 1000;
  for (const shard of SHARDS) {
    const stamp = `00${at}000000417`;
    await run((redis) => redis.hset(keysOf(shard).regroups, 'fire', `R${stamp}`, 'police', `C${stamp}`));
  }
  const isRegrouped = () => Promise.all(['fire', 'police'].map((group) => marks.isRegrouped(group, 'call')));
  await marks.mark('fire', 'cancel', stampOfEntry(`${at - 1}-0`));
  await marks.mark('police', 'regroup', stampOfEntry(`${at - 1}-0`));
  expect(await isRegrouped()).toEqual([true, false]);
  await marks.mark('fire', 'cancel');
  await marks.mark('police', 'regroup', await write());
  expect(await isRegrouped()).toEqual([false, true]);
});
