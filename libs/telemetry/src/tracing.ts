import {
  type Attributes,
  type Context,
  context,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import { SettingsError } from '#settings';
import { log } from './log.js';

export { SpanKind, type Span };

export interface SpanOptions {
  /** A W3C traceparent; empty starts a new trace. By default the active span is the parent. */
  parent?: string;
  /** The W3C tracestate that came with `parent`. */
  tracestate?: string;
  /** Traceparents of spans that caused this one without being its parent. */
  links?: string[];
  kind?: SpanKind;
  attributes?: Attributes;
}

const EXPORT_WARNING_INTERVAL = 60_000;

let tracing = false;
const tracer = trace.getTracer('floorkeeper');

/** The SDK would fall back to its default endpoint without a word. No message quotes the text: it may hold a password. */
function hasEndpoint(env: NodeJS.ProcessEnv): boolean {
  const given = (option: string) =>
    [`OTEL_EXPORTER_OTLP_TRACES_${option}`, `OTEL_EXPORTER_OTLP_${option}`]
      .map((name) => ({ name, value: env[name]?.trim() ?? '' }))
      .find(({ value }) => value);
  const endpoint = given('ENDPOINT');
  if (!endpoint) return false;
  const isUrl = /^https?:\/\//i.test(endpoint.value) && URL.canParse(endpoint.value);
  if (!isUrl && given('PROTOCOL')?.value !== 'grpc') {
    throw new SettingsError(`${endpoint.name}: expected a URL, such as http://127.0.0.1:4318`);
  }
  return true;
}

let warnedAt = -Infinity;

function warnOfLostSpans(error: unknown): void {
  if (performance.now() - warnedAt < EXPORT_WARNING_INTERVAL) return;
  warnedAt = performance.now();
  log.warn({ err: error }, 'cannot export spans');
}

/** Loads the SDK only if an endpoint is set; until then every function here costs one comparison. */
export async function startTracing(serviceName: string): Promise<() => Promise<void>> {
  const { env } = process;
  if (env.OTEL_SDK_DISABLED?.trim().toLowerCase() === 'true' || !hasEndpoint(env))
    return () => Promise.resolve();

  const { NodeSDK, core, resources } = await import('@opentelemetry/sdk-node');
  core.setGlobalErrorHandler(warnOfLostSpans);
  const sdk = new NodeSDK({
    resource: resources
      .defaultResource()
      .merge(resources.resourceFromAttributes({ 'service.name': serviceName })),
    // Cloud detectors call metadata addresses, and the process detector would export tokens given as flags.
    resourceDetectors: [resources.envDetector, resources.hostDetector],
    // The link, the bus and the timer jobs carry a traceparent, whatever OTEL_PROPAGATORS says.
    textMapPropagator: new core.W3CTraceContextPropagator(),
    metricReaders: [],
    logRecordProcessors: [],
  });
  sdk.start();
  tracing = true;
  return () => sdk.shutdown().catch(warnOfLostSpans);
}

const contextOf = (traceparent: string, tracestate?: string): Context =>
  propagation.extract(ROOT_CONTEXT, { traceparent, tracestate });

export function startSpan(
  name: string,
  { parent, tracestate, links = [], kind, attributes }: SpanOptions = {},
): Span | undefined {
  if (!tracing) return undefined;
  const causes = links.flatMap((link) => trace.getSpanContext(contextOf(link)) ?? []);
  return tracer.startSpan(
    name,
    { kind, attributes, links: causes.map((cause) => ({ context: cause })) },
    parent === undefined ? context.active() : contextOf(parent, tracestate),
  );
}

/** For a cause that is known only once the span has begun. */
export function linkActiveSpanTo(traceparent: string): void {
  const cause = tracing ? trace.getSpanContext(contextOf(traceparent)) : undefined;
  if (cause) trace.getActiveSpan()?.addLink({ context: cause });
}

export function markFailed(span: Span | undefined, message?: string): void {
  span?.setStatus({ code: SpanStatusCode.ERROR, message });
}

/** Runs `work` as the active span, which ends when the work settles. */
export function inSpan<T>(name: string, options: SpanOptions, work: () => Promise<T>): Promise<T> {
  const span = startSpan(name, options);
  if (!span) return work();
  return context.with(trace.setSpan(ROOT_CONTEXT, span), async () => {
    try {
      return await work();
    } catch (error) {
      markFailed(span, error instanceof Error ? error.message : undefined);
      throw error;
    } finally {
      span.end();
    }
  });
}

/** Of the given span, else of the active one; empty if there is none. */
export function traceparentOf(span?: Span): string {
  if (!tracing) return '';
  const carrier: { traceparent?: string } = {};
  propagation.inject(span ? trace.setSpan(ROOT_CONTEXT, span) : context.active(), carrier);
  return carrier.traceparent ?? '';
}

/** Of the active span. */
export function activeTracestate(): string | undefined {
  return tracing ? trace.getActiveSpan()?.spanContext().traceState?.serialize() : undefined;
}

/** For a log line about a span that is not the active one, which may be another call's. */
export function traceFields(traceparent: string): { trace_id?: string; span_id?: string } {
  const [, traceId, spanId] = traceparent.split('-');
  return { trace_id: traceId, span_id: spanId };
}
