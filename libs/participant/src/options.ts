import { randomInt } from 'node:crypto';
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { MAX_FIELD_LENGTH } from '#wire';

/** The longest delay that setTimeout honours. */
const MAX_TIMER = 2 ** 31 - 1;

export const randomSsrc = (): number => randomInt(1, 2 ** 32);

/** Both directions share a key, so a client sends under even SSRCs and asks the server to send under odd ones. */
export const randomEvenSsrc = (): number => 2 * randomInt(1, 2 ** 31);
export const randomOddSsrc = (): number => randomEvenSsrc() + 1;

export const uri = z
  .string()
  .min(1)
  .refine((text) => Buffer.byteLength(text) <= MAX_FIELD_LENGTH, `must fit ${MAX_FIELD_LENGTH} octets`);
export const ipAddress = z.string().refine((text) => isIP(text) !== 0, 'must be an IP address');
export const isMulticast = (address: string): boolean =>
  ipaddr.isValid(address) && ipaddr.parse(address).range() === 'multicast';
export const multicastAddress = ipAddress.refine(
  isMulticast,
  'must be a multicast address, such as 239.255.0.1',
);
export const priority = z.int().min(0).max(255);
export const ssrc = z.int().min(0).max(0xffffffff);
export const urgency = z.enum(['normal', 'imminent-peril', 'emergency']);
export const milliseconds = z.number().positive().max(MAX_TIMER);

export const audioFormat = z.object({
  payloadType: z.int().min(0).max(127),
  encoding: z.string().regex(/^[\w.+-]+$/),
  clockRate: z.int().positive(),
  channels: z.int().positive().default(1),
  fmtp: z
    .string()
    .regex(/^[ -~]*$/)
    .optional(),
});

export const pressOptions = z.object({
  priority: priority.optional(),
  urgency: urgency.optional(),
  location: z.object({ type: z.int(), data: z.string() }).optional(),
});

/** Any of a machine's timers and counters. Those left out keep their defaults. */
export function timers<Timers extends object>(
  defaults: Timers,
): z.ZodType<Timers, Partial<Timers> | undefined> {
  const shape = Object.entries(defaults).map(([name, value]) => {
    const schema = /^c\d/.test(name) ? z.int().positive() : milliseconds;
    return [name, schema.default(value as number)] as const;
  });
  const schema: z.ZodType = z.strictObject(Object.fromEntries(shape)).prefault({});
  return schema as z.ZodType<Timers, Partial<Timers> | undefined>;
}

/** @throws RangeError that names each wrong value. */
export function checked<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  what: string,
): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => [path.join('.'), message].filter(Boolean));
  throw new RangeError(`Invalid ${what}: ${problems.map((parts) => parts.join(': ')).join('; ')}`);
}
