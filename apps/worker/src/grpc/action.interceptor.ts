import { type CallHandler, type ExecutionContext, Injectable, type NestInterceptor } from '@nestjs/common';
import { catchError, type Observable, tap } from 'rxjs';
import { Access } from '../access/access.js';
import { toDomainError } from '../foundation/domain-error.js';
import { beginAction, isLogged } from './api-methods.js';

/** Logs the actions that the guard has let in. */
@Injectable()
export class ActionInterceptor implements NestInterceptor {
  constructor(private readonly access: Access) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    if (!isLogged(context)) return next.handle();
    const end = beginAction(context, this.access);
    return next.handle().pipe(
      tap(() => end('done')),
      catchError((error: unknown) => {
        const refusal = toDomainError(error, context.getArgByIndex<{ callId?: string }>(0).callId);
        end(refusal.kind);
        throw refusal;
      }),
    );
  }
}
