import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { LineStream } from '../../apps/worker/src/console/line-stream.js';
import { eventually } from '../support/eventually.js';

const LINE = { text: 'z'.repeat(10_000) };
/** Far more than the kernel's socket buffers take. */
const LINES = 5000;

let server;
afterEach(() => {
  server.closeAllConnections();
  server.close();
});

/** Serves one stream to a reader that reads nothing yet. */
async function serve(produce) {
  server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const answered = once(get({ host: '127.0.0.1', port: server.address().port, agent: false }), 'response');
  const [, response] = await once(server, 'request');
  const done = LineStream.serve(response, Date.now, produce);
  const [reader] = await answered;
  return { response, reader: reader.on('error', () => undefined), done };
}

it('holds a source back for a slow reader, and loses nothing', async () => {
  let most = 0;
  const { response, reader } = await serve(async (stream) => {
    for (let line = 0; line < LINES; line++) await stream.write(LINE, stream.closed);
  });
  await eventually(() => expect(response.writableNeedDrain).toBe(true));
  let letters = 0;
  for await (const chunk of reader) {
    most = Math.max(most, response.writableLength);
    for (const [run] of chunk.toString().matchAll(/z+/g)) letters += run.length;
  }
  expect(letters).toBe(LINES * LINE.text.length);
  expect(most).toBeLessThan(100_000);
});

it('cuts a slow reader off from a source that cannot wait', async () => {
  let pushed = 0;
  const { done } = await serve(async (stream) => {
    for (; pushed < LINES && !stream.closed.aborted; pushed++) {
      stream.push(LINE);
      await nextTurn();
    }
  });
  await done;
  expect(pushed).toBeLessThan(LINES);
});
