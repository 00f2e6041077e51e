import {
  type ArgumentsHost,
  BadRequestException,
  Catch,
  type ExceptionFilter,
  HttpException,
  NotFoundException,
} from '@nestjs/common';
import type { Request, Response } from 'express';
import type { Refusal } from '#views';
import { type ErrorKind, invalid, notFound, toDomainError } from '../foundation/domain-error.js';
import { noteOutcome } from './log-actions.js';
import { sendSignInPage } from './sign-in-page.js';

export const MAX_BODY_OCTETS = 16_384;

/** The HTTP status, and the name of the code that the API gives the same refusal. */
const STATUSES: Record<ErrorKind, [number, string]> = {
  invalid: [400, 'INVALID_ARGUMENT'],
  unauthenticated: [401, 'UNAUTHENTICATED'],
  forbidden: [403, 'PERMISSION_DENIED'],
  'not-found': [404, 'NOT_FOUND'],
  clash: [409, 'ALREADY_EXISTS'],
  'not-now': [409, 'FAILED_PRECONDITION'],
  trimmed: [410, 'OUT_OF_RANGE'],
  exhausted: [429, 'RESOURCE_EXHAUSTED'],
  unavailable: [503, 'UNAVAILABLE'],
  internal: [500, 'INTERNAL'],
};

export function refusalOf(error: unknown): Refusal {
  const { kind, message } = toDomainError(error);
  return { error: message, code: STATUSES[kind][1] };
}

/** NestJS turns what its router and Express's plug-ins refuse into exceptions of its own. */
function translate(error: unknown, path: string): { status?: number; cause: unknown } {
  if (error instanceof NotFoundException)
    return { cause: notFound(path.startsWith('/api/') ? 'There is no such method and path' : 'Not found') };
  if (error instanceof BadRequestException && error.cause instanceof SyntaxError)
    return { cause: invalid('The body is not JSON') };
  if (!(error instanceof HttpException)) return { cause: error };
  const status = error.getStatus();
  const tooLong = `The body is longer than ${MAX_BODY_OCTETS} octets, which is the limit`;
  return { status, cause: invalid(status === 413 ? tooLong : error.message) };
}

/** Answers in JSON under /api, and elsewhere in words. */
@Catch()
export class RefusalFilter implements ExceptionFilter {
  catch(thrown: unknown, host: ArgumentsHost): void {
    const [{ path }, response] = host.getArgs<[Request, Response]>();
    const { status, cause } = translate(thrown, path);
    const error = toDomainError(cause);
    noteOutcome(response, { outcome: error.kind });
    if (response.headersSent) {
      response.destroy();
      return;
    }
    response.status(status ?? STATUSES[error.kind][0]);
    if (error.kind === 'unauthenticated') response.set('www-authenticate', 'Bearer');
    if (error.kind === 'unauthenticated' && path === '/') sendSignInPage(response, { wrongToken: false });
    else if (path.startsWith('/api/')) response.json(refusalOf(error));
    else response.type('text').send(`${error.message}\n`);
  }
}
