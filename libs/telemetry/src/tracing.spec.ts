import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { packagePath } from '#settings';

/** The SDK is global, so each case has a process. It prints its connections and whether a span was made. */
const PROGRAM = `
  import { subscribe } from 'node:diagnostics_channel';
  import { startSpan, startTracing } from '#telemetry';
  subscribe('net.client.socket', () => console.log('connecting'));
  const stop = await startTracing('test');
  const span = startSpan('work');
  span?.end();
  await stop();
  console.log(span ? 'traced' : 'not traced');`;

const run = (env: Record<string, string>) =>
  promisify(execFile)(process.execPath, ['--input-type=module', '-e', PROGRAM], { env, cwd: packagePath() });

it.each([
  ['without an endpoint', {}],
  ['with an empty endpoint', { OTEL_EXPORTER_OTLP_ENDPOINT: ' ', OTEL_TRACES_EXPORTER: 'otlp' }],
  ['when disabled', { OTEL_EXPORTER_OTLP_ENDPOINT: 'http://127.0.0.1:4318', OTEL_SDK_DISABLED: 'TRUE' }],
])('makes no span and no connection %s', async (_, env) => {
  expect((await run(env)).stdout).toBe('not traced\n');
});

it.each(['localhost:4318', '127.0.0.1:4318', '"http://127.0.0.1:4318"', 'http://'])(
  'refuses the endpoint %s, for which the SDK would use its default',
  async (endpoint) => {
    await expect(run({ OTEL_EXPORTER_OTLP_ENDPOINT: endpoint })).rejects.toThrow(
      'OTEL_EXPORTER_OTLP_ENDPOINT: expected a URL',
    );
  },
);

it('warns when the collector refuses the spans', async () => {
  const collector = createServer((_, response) => response.writeHead(403).end());
  await once(collector.listen(0, '127.0.0.1'), 'listening');
  const endpoint = `http://127.0.0.1:${collector.address().port}`;
  const { stdout } = await run({ OTEL_EXPORTER_OTLP_ENDPOINT: endpoint }).finally(() => collector.close());

  expect(stdout).toContain('connecting');
  expect(stdout).toMatch(/"level":"warn".*Forbidden.*"msg":"cannot export spans"/);
});
