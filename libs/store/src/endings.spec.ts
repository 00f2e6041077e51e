import { randomUUID } from 'node:crypto';
import { CallLock } from './call-lock.js';
import { EventLog } from './event-log.js';
import { SHARDS } from './keys.js';
import { useConnection } from './testing/use-connection.js';

const store = useConnection();
const ODD_ID = 'sip:"zoë"\\ 1]%.';

function history() {
  const callId = randomUUID();
  const began = Date.now() - 1000;
  const lock = () => CallLock.acquire(store.connection, callId, [], 60_000);
  return {
    began,
    write: async (...ended) =>
      (await lock()).commitEvents({ groupId: '', time: 0, firstSequence: 1, events: [], ended }),
    async unexplained(...participants) {
      const held = await lock();
      const endings = await held.withoutRecordedEnd(['', began], participants);
      await held.commit();
      return endings.map(([id]) => id);
    },
  };
}

it("finds an end behind many other events, and takes no namesake's for it", async () => {
  const { began, write, unexplained } = history();
  await write([ODD_ID, began + 1], ['bob', began + 1], ['', began - 1]);
  for (let entry = 0; entry < 250; entry++) await write();
  expect(await unexplained([ODD_ID, began + 1], ['bob', began + 2])).toEqual(['', 'bob']);
  await write(['', began]);
  expect(await unexplained(['bob', began + 2])).toEqual([]);
});

it('does not take for lost what began before the oldest event', async () => {
  const { began, write, unexplained } = history();
  await write(['alice', began]);
  const log = new EventLog(store.connection);
  await Promise.all(SHARDS.map(() => log.trimSome(-60_000)));
  expect(await unexplained(['alice', began], ['bob', began + 120_000])).toEqual(['bob']);
});
