import { status } from '@grpc/grpc-js';
import { type ErrorKind, toDomainError } from '../foundation/domain-error.js';

const CODES: Record<ErrorKind, status> = {
  invalid: status.INVALID_ARGUMENT,
  unauthenticated: status.UNAUTHENTICATED,
  forbidden: status.PERMISSION_DENIED,
  'not-found': status.NOT_FOUND,
  clash: status.ALREADY_EXISTS,
  'not-now': status.FAILED_PRECONDITION,
  trimmed: status.OUT_OF_RANGE,
  exhausted: status.RESOURCE_EXHAUSTED,
  unavailable: status.UNAVAILABLE,
  internal: status.INTERNAL,
};

export function statusOf(error: unknown): { code: status; message: string } {
  const { kind, message } = toDomainError(error);
  return { code: CODES[kind], message };
}
