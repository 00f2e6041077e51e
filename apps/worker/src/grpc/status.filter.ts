import { Catch, type RpcExceptionFilter } from '@nestjs/common';
import { type Observable, throwError } from 'rxjs';
import { statusOf } from './status.js';

@Catch()
export class StatusFilter implements RpcExceptionFilter {
  catch(error: unknown): Observable<never> {
    return throwError(() => statusOf(error));
  }
}
