import type { AmrFraming } from '#wire';
import type { AudioFormat } from '../description.js';
import { AMR_OPTIONS, codecNamed } from './codecs.js';
import { AS_IT_STANDS, type Rule } from './parameter-rules.js';

/** All that decides whether one member can decode what another sends. */
export interface SpeechFormat extends AudioFormat {
  /** End-to-end SRTP, of which the relay can change nothing: neither the framing nor the payload type. */
  encrypted: boolean;
  /** Milliseconds of speech in a packet. Undefined if neither the codec nor the SDP tells. */
  packetTime?: number;
}

/** Two formats do not go together. */
export class Clash extends Error {
  constructor(
    readonly kind: 'codec' | 'protection' | 'payload type' | 'maxptime' | 'parameter',
    readonly parameter = '',
  ) {
    super(`The formats differ in their ${kind} ${parameter}`);
  }
}

/** Such as "AMR-WB/16000". */
export function formatName({ encoding, clockRate, channels }: AudioFormat): string {
  return `${encoding}/${clockRate}${channels === 1 ? '' : `/${channels}`}`;
}

export const sameCodec = (one: AudioFormat, other: AudioFormat): boolean =>
  formatName(one).toLowerCase() === formatName(other).toLowerCase();

/** Each parameter is looked up by itself, and a client may send thousands. A format is never changed in place. */
const knownParameters = new WeakMap<object, ReadonlyMap<string, string>>();

/** Of a repeated name the first counts. One without `=` has itself as its value. */
export function parametersOf(format: Pick<AudioFormat, 'fmtp'>): ReadonlyMap<string, string> {
  const known = knownParameters.get(format);
  if (known) return known;
  const parameters = new Map<string, string>();
  knownParameters.set(format, parameters);
  for (const item of (format.fmtp ?? '').split(';').filter(Boolean)) {
    const name = item.replace(/=.*/, '').toLowerCase();
    if (!parameters.has(name)) parameters.set(name, item.replace(/^[^=]*=/, ''));
  }
  return parameters;
}

function rulesFor(one: AudioFormat, other = one): Map<string, Rule> {
  const { rules } = codecNamed(one.encoding) ?? {};
  if (rules) return new Map(Object.entries(rules));
  const names = [...parametersOf(one).keys(), ...parametersOf(other).keys()];
  return new Map(names.map((name) => [name, AS_IT_STANDS]));
}

const isAmr = ({ encoding }: AudioFormat) => /^AMR(-WB)?$/i.test(encoding);

function hasAmrOptions(format: AudioFormat): boolean {
  return isAmr(format) && Object.keys(AMR_OPTIONS).some((name) => valueOf(format, name) !== '0');
}

/** What a parameter comes to, in both directions together. Undefined if that is nothing. */
export function valueOf(format: AudioFormat, name: string): string | undefined {
  if (name === 'octet-align' && hasAmrOptions(format)) return '1';
  const { rules = {} } = codecNamed(format.encoding) ?? {};
  const rule = (Object.hasOwn(rules, name) ? rules[name] : undefined) ?? AS_IT_STANDS;
  const parameters = parametersOf(format);
  const stated = [name, ...(rule.directed ?? [])].flatMap((each) => parameters.get(each) || []);
  return stated.reduce<string | undefined>(
    (value, next) => value && rule.common(value, next),
    stated[0] ?? rule.absent,
  );
}

/** Changes what must be changed and no more, but leaves out what a known codec does not have (RFC 4867, 8.3.1). */
export function withValues<Format extends AudioFormat>(format: Format, values: Map<string, string>): Format {
  if (!codecNamed(format.encoding)?.rules) return format;
  const own = parametersOf(format);
  const next = new Map<string, string>();
  for (const [name, { absent, directed = [] }] of rulesFor(format)) {
    const value = values.get(name) ?? valueOf(format, name) ?? absent;
    const inDirections = directed.some((each) => own.has(each));
    if (value !== '' && (own.has(name) || value !== absent)) next.set(name, value);
    if (inDirections) for (const each of directed) next.set(each, value);
  }
  const names = new Set([...own.keys(), ...next.keys()].filter((name) => next.has(name)));
  const fmtp = [...names].map((name) => `${name}=${next.get(name) ?? ''}`).join(';');
  return { ...format, fmtp: fmtp || undefined };
}

/** Undefined unless it is AMR or AMR-WB. */
export function framingOf(format: AudioFormat): AmrFraming | undefined {
  if (!isAmr(format)) return undefined;
  return valueOf(format, 'octet-align') === '1' ? 'octet-aligned' : 'bandwidth-efficient';
}

/** The AMR modes that it allows, lowest first. */
export function modesOf(format: AudioFormat): number[] {
  return isAmr(format) ? (valueOf(format, 'mode-set')?.split(',').map(Number) ?? []) : [];
}

/** Whether a relay can read the payload, and so convert its framing and keep a mode from a listener. */
export const isReadable = (format: SpeechFormat): boolean =>
  isAmr(format) && !format.encrypted && !hasAmrOptions(format);

/**
 * `own`, held to what `other` can take too, in every parameter or in those named.
 * @throws Clash
 */
export function heldTo(own: SpeechFormat, other: AudioFormat, only?: string[]): SpeechFormat {
  if (!sameCodec(own, other)) throw new Clash('codec');
  const values = new Map<string, string>();
  for (const [name, rule] of rulesFor(own, other)) {
    if (only?.includes(name) === false || (name === 'octet-align' && isReadable(own))) continue;
    if (rule.needs && valueOf(own, rule.needs[0]) !== rule.needs[1]) continue;
    const [mine, theirs] = [valueOf(own, name), valueOf(other, name)];
    const value = mine === undefined || theirs === undefined ? undefined : rule.common(mine, theirs);
    if (value !== undefined) values.set(name, value);
    else if (!rule.wish) throw new Clash('parameter', name);
  }
  return withValues(own, values);
}

/**
 * For a format that is held to `wider`: the first parameter, of all or of those named, in which it takes less. Members
 * that have agreed on `wider` may send all of it, and that can be made good only where the relay reads the payload.
 */
export function narrowerIn(format: SpeechFormat, wider: AudioFormat, only?: string[]): string | undefined {
  const mended = isReadable(format) ? ['mode-set', 'octet-align'] : [];
  return [...rulesFor(format, wider)]
    .filter(([name, { wish }]) => !wish && !mended.includes(name) && only?.includes(name) !== false)
    .find(([name]) => valueOf(format, name) !== valueOf(wider, name))?.[0];
}

/** What all of a call's members can take, with the framing and the payload type of the first. */
export function sharedFormat([first, ...others]: readonly SpeechFormat[]): SpeechFormat | undefined {
  return (
    first &&
    others.reduce(
      (shared, other) => ({ ...heldTo(shared, other), packetTime: shared.packetTime ?? other.packetTime }),
      first,
    )
  );
}
