import { type Metadata, status } from '@grpc/grpc-js';
import { type CallHandler, type ExecutionContext, Injectable, type NestInterceptor } from '@nestjs/common';
import { from, lastValueFrom, type Observable } from 'rxjs';
import { inSpan, SpanKind } from '#telemetry';
import { metrics } from '../foundation/worker-metrics.js';
import { toDomainError } from '../foundation/domain-error.js';
import { API_SERVICE } from './grpc-options.js';
import { statusOf } from './status.js';

interface NamesCall {
  callId?: string;
  settings?: { callId?: string };
}

/** Counts each unary request, and continues the caller's trace. */
@Injectable()
export class TelemetryInterceptor implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const { name } = context.getHandler();
    const method = name.charAt(0).toUpperCase() + name.slice(1);
    const [request, metadata] = context.getArgs<[NamesCall, Metadata]>();
    const callId = (request.callId ?? request.settings?.callId)?.slice(0, 255);
    const span = {
      parent: metadata.get('traceparent')[0]?.toString() ?? '',
      tracestate: metadata.get('tracestate').join(),
      kind: SpanKind.SERVER,
      attributes: {
        'rpc.system': 'grpc',
        'rpc.service': API_SERVICE,
        'rpc.method': method,
        'floor.call_id': callId,
      },
    };
    return from(
      inSpan(`${API_SERVICE}/${method}`, span, async () => {
        let code = status.OK;
        try {
          return await lastValueFrom<unknown>(next.handle());
        } catch (error) {
          const refusal = toDomainError(error, callId);
          code = statusOf(refusal).code;
          throw refusal;
        } finally {
          metrics.apiRequests.inc({ method, code: status[code] });
        }
      }),
    );
  }
}
