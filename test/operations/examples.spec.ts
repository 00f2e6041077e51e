import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { CLEAN_ENV, run, useProcesses } from './testing/shell.js';

const start = useProcesses('SIGKILL', afterAll);
const QUICK_EXPORT = { OTEL_BSP_SCHEDULE_DELAY: '20' };

let printer;
const stack = useDeployment(async () => {
  printer = start([process.execPath, 'examples/traces/print-traces.js', '0'], { env: QUICK_EXPORT });
  const endpoint = await eventually(() => /http:\S+/.exec(printer.output)[0]);
  return {
    env: { ...QUICK_EXPORT, OTEL_EXPORTER_OTLP_ENDPOINT: endpoint, OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json' },
  };
});

it('the TypeScript example makes a call, whose button press the trace printer shows', async () => {
  const env = { ...CLEAN_ENV, FLOOR_SERVER: stack.deployment.addressOf() };
  const events = await run([process.execPath, 'dist/examples/typescript/group-call.js'], { env });
  expect(events).toMatch(/CALL_CREATED.*JOINED bob.*GRANTED alice.*RELEASED alice.*CALL_RELEASED\s*$/s);

  await eventually(() => {
    expect(printer.output).toMatch(/^Floor Request +floorkeeper-relay +[\d.]+ ms$/m);
    expect(printer.output).toMatch(/^ +redis commit +floorkeeper-worker /m);
  });
});
