import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { useDeployment } from '../support/deployment.js';
import { TestCall } from '../support/test-call.js';
import { SLOW } from './testing/steps.js';

const stack = useDeployment({ relays: 0 });
const ENTRIES = 5000;

it(
  'a watcher that stops reading stops the worker reading for it, and later misses nothing',
  async () => {
    const call = await TestCall.create(stack.api);
    const { callId } = call;
    const [stream] = await stack.redis.keys('floor:{[0-9]*}:events');
    const [[, fields]] = await stack.redis.xrange(stream, '-', '+');
    const watch = stack.api.watchEvents({ callId });
    await watch.next();

    const writes = stack.redis.pipeline();
    for (let sequence = 2; sequence <= ENTRIES; sequence++) {
      const batch = { ...JSON.parse(fields[3]), firstSequence: sequence };
      writes.xadd(stream, '*', ...fields.slice(0, 3), JSON.stringify(batch));
    }
    // ioredis's `monitor()` rejects if the first command arrives in one read with its OK.
    const monitor = connect(stack.deployment.redisPort, '127.0.0.1').setEncoding('utf8');
    let commands = '';
    monitor.on('data', (text) => (commands += text)).write('MONITOR\r\n');
    await once(monitor, 'data');
    // A watch reads from after a position. Trimming also uses XRANGE, but from the start.
    const pagesRead = () => [...commands.matchAll(/"XRANGE" "[^"]+" "\(/g)].length;
    await writes.exec();
    await sleep(1000);
    const whileStalled = pagesRead();

    for (let sequence = 2; sequence <= ENTRIES; sequence++)
      expect((await watch.next()).value.event.sequence).toBe(sequence);
    await watch.return();
    monitor.destroy();
    expect(whileStalled).toBeLessThan(pagesRead() / 3);
  },
  SLOW,
);
