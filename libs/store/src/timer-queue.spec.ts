import { eventually } from '../../../test/support/eventually.js';
import { newJobId, TimerQueue } from './index.js';
import { useConnection } from './testing/use-connection.js';

const LONG = 600_000;
const store = useConnection();

it('wakes each call once, from every queue, but not for a job that was postponed or removed', async () => {
  const timers = new TimerQueue(store.connection);
  const woken = [];
  timers.start(async (wake) => void woken.push(wake));
  store.connection.emit('recovered');
  const wakeOf = (callId) => ({ callId, jobId: newJobId(callId) });
  const delayed = async () => {
    const read = (command, ...args) => store.connection.run(undefined, (redis) => redis[command](...args));
    const keys = await read('keys', 'floor:{timers*}:wake:delayed');
    return (await Promise.all(keys.map((key) => read('zrange', key, 0, -1)))).flat().sort();
  };
  try {
    const [postponed, removed] = ['postponed', 'removed'].map(wakeOf);
    for (const wake of [postponed, removed]) timers.add(wake, LONG);
    await eventually(async () => expect(await delayed()).toEqual([postponed.jobId, removed.jobId].sort()));
    timers.postpone(postponed, 2 * LONG);
    timers.remove(removed.jobId);

    const due = [...'abcdefghijklmnop'].map(wakeOf);
    due.push({ callId: 'released', jobId: 'from-format.1' });
    expect(new Set(due.map(({ jobId }) => jobId.split('@')[1])).size).toBe(5);
    for (const wake of due) timers.add(wake, 10);
    await eventually(() => expect(woken).toEqual(expect.arrayContaining(due)));
    expect(woken).toHaveLength(due.length);
    expect(await delayed()).toEqual([postponed.jobId]);
  } finally {
    await timers.close();
  }
});
