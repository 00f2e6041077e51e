import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import protobuf from 'protobufjs';

/** The fields of OTLP's ExportTraceServiceRequest that the tests read. */
const ExportRequest = protobuf
  .parse(
    `syntax = "proto3";
    message ExportRequest { repeated ResourceSpans resource_spans = 1; }
    message ResourceSpans { Resource resource = 1; repeated ScopeSpans scope_spans = 2; }
    message Resource { repeated KeyValue attributes = 1; }
    message ScopeSpans { repeated Span spans = 2; }
    message Span {
      bytes trace_id = 1; bytes span_id = 2; string trace_state = 3; bytes parent_span_id = 4; string name = 5;
      repeated KeyValue attributes = 9; repeated Link links = 13; Status status = 15;
    }
    message Link { bytes span_id = 2; }
    message Status { int32 code = 3; }
    message KeyValue { string key = 1; AnyValue value = 2; }
    message AnyValue { string string_value = 1; ArrayValue array_value = 5; }
    message ArrayValue { repeated AnyValue values = 1; }`,
  )
  .root.lookupType('ExportRequest');

const STATUS_ERROR = 2;

export interface ReceivedSpan {
  name: string;
  traceId: string;
  spanId: string;
  parentId: string;
  traceState: string;
  /** Span IDs. */
  links: string[];
  failed: boolean;
  attributes: Record<string, string | string[]>;
  resource: Record<string, string>;
}

const hex = (bytes) => Buffer.from(bytes).toString('hex');
const valueOf = ({ stringValue, arrayValue }) => arrayValue?.values.map(valueOf) ?? stringValue;
const recordOf = (pairs) => Object.fromEntries(pairs.map(({ key, value }) => [key, valueOf(value)]));

function spansOf(body: Buffer): ReceivedSpan[] {
  return ExportRequest.decode(body).resourceSpans.flatMap(({ resource, scopeSpans }) =>
    scopeSpans
      .flatMap(({ spans }) => spans)
      .map((span) => ({
        name: span.name,
        traceId: hex(span.traceId),
        spanId: hex(span.spanId),
        parentId: hex(span.parentSpanId),
        traceState: span.traceState,
        links: span.links.map(({ spanId }) => hex(spanId)),
        failed: span.status?.code === STATUS_ERROR,
        attributes: recordOf(span.attributes),
        resource: recordOf(resource.attributes),
      })),
  );
}

/** Takes OTLP over HTTP in protobuf, which is what the SDK sends by default. */
export class OtlpReceiver {
  readonly spans: ReceivedSpan[] = [];
  readonly paths = new Set<string>();
  private readonly server = createServer(async (request, response) => {
    this.paths.add(request.url);
    // A process may be killed in the middle of an export.
    this.spans.push(...spansOf(await buffer(request).catch(() => Buffer.alloc(0))));
    response.writeHead(200, { 'content-type': 'application/x-protobuf' }).end();
  });

  /** Resolves to its URL. */
  async listen(): Promise<string> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  ofCall(callId: string, name?: string): ReceivedSpan[] {
    return this.spans.filter(
      (span) => span.attributes['floor.call_id'] === callId && (name === undefined || span.name === name),
    );
  }

  /** A span's descendants as indented `name @process` lines, with siblings sorted. */
  treeUnder({ traceId, spanId }: { traceId: string; spanId: string }): string[] {
    const label = ({ name, resource }: ReceivedSpan) => `${name} @${resource['service.instance.id']}`;
    return this.spans
      .filter((span) => span.traceId === traceId && span.parentId === spanId)
      .sort((a, b) => label(a).localeCompare(label(b)))
      .flatMap((span) => [label(span), ...this.treeUnder(span).map((line) => `  ${line}`)]);
  }
}
