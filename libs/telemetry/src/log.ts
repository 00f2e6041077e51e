import { trace } from '@opentelemetry/api';
import { pino } from 'pino';
import { escapeUnprintable } from '#wire';

/** JSON.parse quotes the text around the fault, and a stored record holds keys. */
const withoutJson = (text = '') => text.replace(/Unexpected token [^]* is not valid JSON/, 'Not valid JSON');

/** Only the name, text and stack: libraries hang commands and their arguments, keys among them, on errors. */
function describeError(error: unknown): object {
  return error instanceof Error
    ? { type: error.name, message: withoutJson(error.message), stack: withoutJson(error.stack) }
    : { message: String(error) };
}

/** JSON lines on standard output. Text from users goes in fields, never in the message. */
export const log = pino(
  {
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
    serializers: { err: describeError },
    // JSON leaves U+2028, U+0085 and the like as they are, and some readers end a line there.
    hooks: { streamWrite: (line) => `${escapeUnprintable(line.trimEnd())}\n` },
    mixin() {
      const context = trace.getActiveSpan()?.spanContext();
      return context ? { trace_id: context.traceId, span_id: context.spanId } : {};
    },
  },
  // Pino's own destination never lets the process exit once its reader has gone.
  process.stdout,
);
