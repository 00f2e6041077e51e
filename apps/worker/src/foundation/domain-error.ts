import { SdpError } from '#sdp';
import { EventsTrimmedError, NewerFormatError, StoreUnavailableError } from '#store';
import { log } from '#telemetry';
import { quote } from '#wire';

export { quote };

export type ErrorKind =
  | 'invalid'
  | 'unauthenticated'
  | 'forbidden'
  | 'not-found'
  | 'clash'
  | 'not-now'
  | 'trimmed'
  | 'exhausted'
  | 'unavailable'
  | 'internal';

/** A refusal whose text is meant for the caller. Each way in translates its kind. */
export class DomainError extends Error {
  constructor(
    readonly kind: ErrorKind,
    message: string,
  ) {
    super(message);
  }
}

export const invalid = (message: string) => new DomainError('invalid', message);
export const forbidden = (message: string) => new DomainError('forbidden', message);
export const notFound = (message: string) => new DomainError('not-found', message);
export const clash = (message: string) => new DomainError('clash', message);
export const notNow = (message: string) => new DomainError('not-now', message);
export const exhausted = (message: string) => new DomainError('exhausted', message);
export const unavailable = (message: string) => new DomainError('unavailable', message);

export const redisIsFull = () =>
  exhausted('Redis is full (OOM, maxmemory): live calls go on, but no call or participant can be added');
export const noSuchCall = (callId: string) => notFound(`There is no call ${quote(callId)}`);
export const noSuchSession = (id: string) => notFound(`There is no session ${quote(id)}`);
export const noSuchParticipant = (callId: string, id: string) =>
  notFound(`Call ${quote(callId)} has no participant ${quote(id)}`);

/** Anything unforeseen is logged, and the caller learns only that it happened. */
export function toDomainError(error: unknown, callId?: string): DomainError {
  if (error instanceof DomainError) return error;
  if (error instanceof SdpError) return invalid(error.message);
  if (error instanceof StoreUnavailableError) return unavailable(error.message);
  if (error instanceof NewerFormatError) return notNow(error.message);
  if (error instanceof EventsTrimmedError) return new DomainError('trimmed', error.message);
  log.error({ err: error, call_id: callId }, 'internal error');
  return new DomainError('internal', "Internal error; the worker's log has the cause");
}
