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

export { SpanKind, type Span };

export interface SpanOptions {
  /** A W3C traceparent; empty starts a new trace. By default the active span is the parent. */
  parent?: string;
  /** Traceparents of spans that caused this one without being its parent. */
  links?: string[];
  kind?: SpanKind;
  attributes?: Attributes;
}

let tracing = false;
const tracer = trace.getTracer('floorkeeper');

/** Loads the SDK only if an endpoint is set; until then every function here costs one comparison. */
export async function startTracing(serviceName: string): Promise<() => Promise<void>> {
  const { env } = process;
  const wanted = env.OTEL_EXPORTER_OTLP_ENDPOINT?.trim() || env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT?.trim();
  if (!wanted || env.OTEL_SDK_DISABLED?.trim().toLowerCase() === 'true') return () => Promise.resolve();

  const { NodeSDK, resources } = await import('@opentelemetry/sdk-node');
  const sdk = new NodeSDK({
    resource: resources
      .defaultResource()
      .merge(resources.resourceFromAttributes({ 'service.name': serviceName })),
    // Cloud detectors call metadata addresses, and the process detector would export tokens given as flags.
    resourceDetectors: [resources.envDetector, resources.hostDetector],
    metricReaders: [],
    logRecordProcessors: [],
  });
  sdk.start();
  tracing = true;
  return () => sdk.shutdown().catch(() => undefined);
}

const contextOf = (traceparent: string): Context => propagation.extract(ROOT_CONTEXT, { traceparent });

export function startSpan(
  name: string,
  { parent, links = [], kind, attributes }: SpanOptions = {},
): Span | undefined {
  if (!tracing) return undefined;
  const causes = links.flatMap((link) => trace.getSpanContext(contextOf(link)) ?? []);
  return tracer.startSpan(
    name,
    { kind, attributes, links: causes.map((cause) => ({ context: cause })) },
    parent === undefined ? context.active() : contextOf(parent),
  );
}

/** Runs `work` as the active span, which ends when the work settles. */
export function inSpan<T>(name: string, options: SpanOptions, work: () => Promise<T>): Promise<T> {
  const span = startSpan(name, options);
  if (!span) return work();
  return context.with(trace.setSpan(ROOT_CONTEXT, span), async () => {
    try {
      return await work();
    } catch (error) {
      span.setStatus({
        code: SpanStatusCode.ERROR,
        message: error instanceof Error ? error.message : undefined,
      });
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
