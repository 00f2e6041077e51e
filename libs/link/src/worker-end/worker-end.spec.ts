import type { ToRelay } from '../messages.js';
import { LINK_TIMEOUT, LINK_VERSION } from '../timing.js';
import { WorkerEnd, type WorkerHost } from './worker-end.js';

it('tells the relay while its messages come too late for a report to be written', () => {
  const sent: ToRelay[] = [];
  const host = { status: () => ({}), onHello() {} } as unknown as WorkerHost;
  const end = new WorkerEnd({ send: (message) => sent.push(message), close() {} }, host, 0);
  const trunk = { host: '127.0.0.1', port: 1 };
  const hello = {
    linkVersion: LINK_VERSION,
    relayId: 'relay',
    origin: 'relay.1',
    addresses: [],
    trunk,
    capacity: 0,
  };
  end.receive({ $case: 'hello', value: hello }, 0);
  end.tick(0);
  for (const [sentAt, now] of [
    [100, 101],
    [200, 200 + LINK_TIMEOUT],
    [800, 801],
  ]) {
    end.receive({ $case: 'load', value: { others: 0, home: false, sentAt } }, now);
    end.tick(now);
  }
  expect(sent).toMatchObject([false, false, true, false].map((lagging) => ({ value: { lagging } })));
});
