import { trace } from '@opentelemetry/api';
import { pino } from 'pino';

/** Only the name, text and stack: libraries hang commands and their arguments, keys among them, on errors. */
function describeError(error: unknown): object {
  return error instanceof Error
    ? { type: error.name, message: error.message, stack: error.stack }
    : { message: String(error) };
}

/** JSON lines on standard output. Text from users goes in fields, never in the message. */
export const log = pino({
  timestamp: pino.stdTimeFunctions.isoTime,
  formatters: { level: (level) => ({ level }) },
  serializers: { err: describeError },
  mixin() {
    const context = trace.getActiveSpan()?.spanContext();
    return context ? { trace_id: context.traceId, span_id: context.spanId } : {};
  },
});
