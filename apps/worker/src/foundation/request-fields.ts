import { createHash } from 'node:crypto';
import { MAX_ID_OCTETS } from '#settings';
import { invalid } from './domain-error.js';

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
