import { status } from '@grpc/grpc-js';
import { SdpError } from '#sdp';
import { EventsTrimmedError, NewerFormatError, StoreUnavailableError } from '#store';
import { log } from '#telemetry';
import { quote } from '#wire';

export { quote };

/** A refusal whose text is meant for the caller. */
export class ApiError extends Error {
  constructor(
    readonly code: status,
    message: string,
  ) {
    super(message);
  }
}

export const invalid = (message: string) => new ApiError(status.INVALID_ARGUMENT, message);
export const notFound = (message: string) => new ApiError(status.NOT_FOUND, message);
export const clash = (message: string) => new ApiError(status.ALREADY_EXISTS, message);
export const notNow = (message: string) => new ApiError(status.FAILED_PRECONDITION, message);
export const exhausted = (message: string) => new ApiError(status.RESOURCE_EXHAUSTED, message);
export const unavailable = (message: string) => new ApiError(status.UNAVAILABLE, message);

export const noSuchCall = (callId: string) => notFound(`There is no call ${quote(callId)}`);
export const noSuchParticipant = (callId: string, id: string) =>
  notFound(`Call ${quote(callId)} has no participant ${quote(id)}`);

/** Anything unforeseen is logged, and the caller learns only that it happened. */
export function toApiError(error: unknown, callId?: string): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof SdpError) return invalid(error.message);
  if (error instanceof StoreUnavailableError) return unavailable(error.message);
  if (error instanceof NewerFormatError) return notNow(error.message);
  if (error instanceof EventsTrimmedError) return new ApiError(status.OUT_OF_RANGE, error.message);
  log.error({ err: error, call_id: callId }, 'internal error');
  return new ApiError(status.INTERNAL, "Internal error; the worker's log has the cause");
}
