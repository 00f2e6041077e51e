import { createHash, randomBytes } from 'node:crypto';
import { toMilliseconds } from '#api';
import { MAX_ID_OCTETS } from '#settings';
import { invalid } from './domain-error.js';

type Duration = Parameters<typeof toMilliseconds>[0];

const DEFAULT_PAGE_SIZE = 100;
const MAX_PAGE_SIZE = 1000;

export function optionalId(field: string, value: string): string {
  const octets = Buffer.byteLength(value);
  if (octets > MAX_ID_OCTETS) throw invalid(`${field} has ${octets} octets; the limit is ${MAX_ID_OCTETS}`);
  // Two different lone surrogates would both reach Redis as U+FFFD.
  if (/\p{Surrogate}/u.test(value)) throw invalid(`${field} is not valid Unicode`);
  return value;
}

export function requiredId(field: string, value: string): string {
  if (value === '') throw invalid(`${field} is required`);
  return optionalId(field, value);
}

export function required<T>(field: string, value: T | undefined): T {
  if (value === undefined) throw invalid(`${field} is required`);
  return value;
}

export function octet(field: string, value: number): number {
  if (value > 255) throw invalid(`${field} is ${value}; the highest is 255`);
  return value;
}

export function pageSize(requested: number): number {
  return Math.min(requested || DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE);
}

export function pageToken({ ids, more }: { ids: string[]; more: boolean }): string {
  return more ? Buffer.from(`>${ids.at(-1) ?? ''}`).toString('base64url') : '';
}

/** The last ID of the previous page. */
export function pageStart(token: string): string {
  const text = Buffer.from(token, 'base64url').toString();
  if (token !== '' && !text.startsWith('>'))
    throw invalid('page_token is not one that this service gave out');
  return text.slice(1);
}

/** Tells a repeated request from a different one with the same ID. */
export function digestOf(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('base64url').slice(0, 16);
}

/** Random, and so never made again after a rollback. */
export const uniqueId = (): string => randomBytes(9).toString('base64url');

export function within(field: string, value: number, least: number, most: number, unit = ''): number {
  if (!(value >= least && value <= most))
    throw invalid(`${field} is ${value}${unit}; it must be from ${least} to ${most}${unit}`);
  return value;
}

type GivenTimers<Name extends string> = Partial<Record<Name, Duration | number>> | undefined;

/** Takes each timer and counter that is given, with the timers in milliseconds. */
export function timersOf<Name extends string>(
  given: GivenTimers<Name>,
  defaults: Readonly<Record<Name, number>>,
): Record<Name, number> {
  const timers: Record<Name, number> = { ...defaults };
  for (const name of Object.keys(defaults) as Name[]) {
    const value = given?.[name];
    if (value !== undefined)
      timers[name] = typeof value === 'number' ? value : Math.round(toMilliseconds(value));
  }
  return timers;
}

/** For a session or a bearer, whose timers all have the same limits, as do their counters. */
export function checkedTimersOf<Name extends string>(
  given: GivenTimers<Name>,
  defaults: Readonly<Record<Name, number>>,
): Record<Name, number> {
  const timers = timersOf(given, defaults);
  for (const [name, value] of Object.entries<number>(timers)) {
    const field = `timers.${name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)}`;
    if (name.startsWith('c')) within(field, value, 1, 100);
    else within(field, value, 10, 3_600_000, ' ms');
  }
  return timers;
}
