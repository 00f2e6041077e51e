// Prints traces as trees, for a machine with no tracing backend. It takes OTLP over HTTP as JSON.
// Usage: node examples/traces/print-traces.js [PORT]
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

/** Each process sends its spans in batches, five seconds apart by default. */
const QUIET_TIME = 1000 + Number(process.env.OTEL_BSP_SCHEDULE_DELAY || 5000);
const traces = new Map();

const attribute = ({ attributes = [] }, name) =>
  attributes.find(({ key }) => key === name)?.value.stringValue;
const milliseconds = (from, to) => `${(Number(BigInt(to) - BigInt(from)) / 1e6).toFixed(2)} ms`;

function printTree(span, spans, depth) {
  const name = '  '.repeat(depth) + span.name.replace(/.*\//, '');
  const took = milliseconds(span.startTimeUnixNano, span.endTimeUnixNano);
  console.log(`${name.padEnd(32)} ${span.service.padEnd(20)} ${took.padStart(10)}`.replace(/\p{Cc}/gu, '?'));
  for (const child of spans) if (child.parentSpanId === span.spanId) printTree(child, spans, depth + 1);
}

function printTrace(traceId) {
  const { spans } = traces.get(traceId);
  traces.delete(traceId);
  spans.sort((a, b) => Number(BigInt(a.startTimeUnixNano) - BigInt(b.startTimeUnixNano)));
  console.log(`\ntrace ${traceId}, call ${JSON.stringify(attribute(spans[0], 'floor.call_id') ?? '')}`);
  const known = new Set(spans.map(({ spanId }) => spanId));
  for (const span of spans) if (!known.has(span.parentSpanId)) printTree(span, spans, 0);
}

function keep(span) {
  const { spans = [], timer } = traces.get(span.traceId) ?? {};
  clearTimeout(timer);
  traces.set(span.traceId, {
    spans: [...spans, span],
    timer: setTimeout(printTrace, QUIET_TIME, span.traceId),
  });
}

const server = createServer(async (request, response) => {
  try {
    for (const { resource, scopeSpans } of (await json(request)).resourceSpans) {
      const service = attribute(resource, 'service.name') ?? '';
      for (const span of scopeSpans.flatMap(({ spans }) => spans)) keep({ ...span, service });
    }
    response.writeHead(200, { 'content-type': 'application/json' }).end('{}');
  } catch {
    console.error('That was not OTLP in JSON: set OTEL_EXPORTER_OTLP_PROTOCOL=http/json on the sender');
    response.writeHead(415).end();
  }
});
server.listen(Number(process.argv[2] ?? 4318), '127.0.0.1', () =>
  console.log(`Waiting for traces on http://127.0.0.1:${server.address().port}`),
);
