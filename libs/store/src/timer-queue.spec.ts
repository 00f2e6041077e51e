import { eventually } from '../../../test/support/eventually.js';
import { CallLock, TimerQueue } from './index.js';
import { useConnection } from './testing/use-connection.js';

const LONG = 600_000;
const store = useConnection();

it('removes a job that was added after its call had replaced it, and keeps the one that the call names', async () => {
  const { connection } = store;
  const now = connection.clock.now();
  const lock = await CallLock.acquire(connection, 'late', [], LONG);
  await lock.commit({
    call: {
      groupId: 'group',
      formats: [],
      floor: { queue: [], rules: {} },
      job: { id: 'current', dueAt: now + LONG },
    },
    lifecycle: 'changed',
    participants: new Map(),
    relays: [],
    updates: [],
  });
  const timers = new TimerQueue(connection);
  timers.start(async () => undefined);
  connection.emit('recovered');
  const read = (command, ...args) => connection.run(undefined, (redis) => redis[command](...args));
  try {
    for (const jobId of ['current', 'replaced'])
      timers.add({ callId: 'late', jobId }, now + LONG, now - 1000);
    await eventually(async () => {
      // BullMQ counts the jobs that it has added.
      expect(await read('get', 'floor:{timers}:wake:id')).toBe('2');
      expect(await read('zrange', 'floor:{timers}:wake:delayed', 0, -1)).toEqual(['current']);
    });
  } finally {
    await timers.close();
  }
});
