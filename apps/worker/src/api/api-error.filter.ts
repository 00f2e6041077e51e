import { Catch, type RpcExceptionFilter } from '@nestjs/common';
import { type Observable, throwError } from 'rxjs';
import { toApiError } from './api-error.js';

@Catch()
export class ApiErrorFilter implements RpcExceptionFilter {
  catch(error: unknown): Observable<never> {
    const { code, message } = toApiError(error);
    return throwError(() => ({ code, message }));
  }
}
