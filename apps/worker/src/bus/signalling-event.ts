import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { ReleaseStage } from '#api';
import { invalid } from '../foundation/domain-error.js';

/** Protobuf JSON allows both spellings of a name, and null for a field that is not set. */
function message<Shape extends z.ZodRawShape>(shape: Shape) {
  const camelCase = (name: string) => name.replace(/_([a-z])/g, (_, letter: string) => letter.toUpperCase());
  return z.preprocess((value, context) => {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
    const fields = new Map<string, unknown>();
    for (const [written, field] of Object.entries(value)) {
      const name = camelCase(written);
      if (field === null || !Object.hasOwn(shape, name)) continue;
      if (fields.has(name) && !isDeepStrictEqual(fields.get(name), field))
        context.addIssue(`${name} is there in both spellings, with different values`);
      fields.set(name, field);
    }
    return Object.fromEntries(fields);
  }, z.object(shape));
}

const STAGES = [
  'RELEASE_STAGE_UNSPECIFIED',
  'RELEASE_STAGE_STOP_MEDIA',
  'RELEASE_STAGE_FREE_RESOURCES',
] as const;

const isNumber = (value: unknown) =>
  typeof value === 'number' || (typeof value === 'string' && /^\d+$/.test(value));

// An unknown stage is refused: read as unspecified, it would release everything.
const stage = z
  .preprocess((value) => (isNumber(value) ? (STAGES[Number(value)] ?? value) : value), z.enum(STAGES))
  .default(STAGES[0])
  .transform((name) => ReleaseStage[name]);

const signallingEvent = message({
  groupRegrouped: message({ groupId: z.string() }).optional(),
  regroupCancelled: message({ groupId: z.string() }).optional(),
  callReleased: message({ callId: z.string(), stage }).optional(),
  participantReleased: message({ callId: z.string(), participantId: z.string(), stage }).optional(),
  traceparent: z.string().catch(''),
  tracestate: z.string().catch(''),
});

export type SignallingEvent = z.infer<typeof signallingEvent>;

function jsonOf(fields: Buffer[]): unknown {
  const at = fields.findIndex((field, index) => index % 2 === 0 && field.toString() === 'event');
  if (at < 0) throw invalid('The entry has no field "event"');
  try {
    // The decoder drops a byte-order mark.
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(fields[at + 1]));
  } catch (error) {
    throw invalid(`"event" is not JSON in UTF-8: ${(error as Error).message}`);
  }
}

/** Reads a bus entry. Unknown fields are ignored. Throws INVALID_ARGUMENT, with the cause, if it cannot. */
export function readSignallingEvent(fields: Buffer[]): SignallingEvent {
  const { data, error } = signallingEvent.safeParse(jsonOf(fields));
  if (error)
    throw invalid(
      error.issues.map(({ path, message }) => `${['event', ...path].join('.')}: ${message}`).join('; '),
    );
  const kinds = Object.keys(data).filter((name) => name !== 'traceparent' && name !== 'tracestate');
  if (kinds.length !== 1) {
    throw invalid(
      `"event" must hold one of groupRegrouped, regroupCancelled, callReleased and participantReleased, and holds ${kinds.length}`,
    );
  }
  return data;
}
