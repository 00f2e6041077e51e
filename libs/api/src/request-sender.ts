import { randomUUID } from 'node:crypto';
import type { ServiceError } from '@grpc/grpc-js';
import type { Bearer } from './bearer.js';
import type { CallOptions, ClientSettings } from './client-options.js';
import { isOutage, isOverload, pauseAfter, tellingOf } from './failures.js';
import {
  FloorControlServiceService,
  type RequestFloorResponse,
} from './generated/floorcontrol/v1/floor_control.js';
import type { Codec, WorkerConnection } from './worker-connection.js';
import type { WorkerPool } from './worker-pool.js';

const NO_RESOURCES: RequestFloorResponse = { denyCause: 6 };

/**
 * Sends a request until a worker gives its result. A floor operation is safe to repeat by its `request_id`, and so only
 * among workers that honour it. Every other request states what should be, and is safe to repeat anywhere.
 */
export class RequestSender {
  constructor(
    private readonly settings: ClientSettings,
    private readonly pool: WorkerPool,
    private readonly bearer: Bearer,
  ) {}

  async send(codec: Codec, request: object, options: CallOptions): Promise<unknown> {
    const lacksId = 'requestId' in request && request.requestId === '';
    if (!lacksId || !this.settings.retry) return this.repeat(codec, request, options);
    try {
      return await this.repeat(codec, { ...request, requestId: randomUUID() }, options);
    } catch (error) {
      // A caller that gave no ID is told of overload as a worker would have told it.
      if (isOverload(error) && codec === FloorControlServiceService.requestFloor) return { ...NO_RESOURCES };
      throw error;
    }
  }

  private async repeat(codec: Codec, request: object, options: CallOptions): Promise<unknown> {
    const deadline = performance.now() + this.settings.timeout;
    const isFloorOperation = 'requestId' in request;
    const suits = (worker: WorkerConnection) => !isFloorOperation || worker.knowsRepeats;
    /** Set once a worker may have acted on the request. */
    let doubt: ServiceError | undefined;
    let cause: ServiceError | undefined;
    let failed: WorkerConnection | undefined;

    for (let attempt = 1; ; attempt++) {
      let worker: WorkerConnection | undefined;
      try {
        worker = await this.pool.take(deadline, failed);
        if (doubt && !suits(worker)) throw doubt;
        return await worker.request(codec, request, this.bearer.metadata(options), deadline);
      } catch (thrown) {
        // An overloaded worker cannot tell what became of an earlier attempt, so the doubt stands.
        const error = doubt && isFloorOperation && isOverload(thrown) ? doubt : (thrown as ServiceError);
        if (!isOutage(error) || !this.pool.mayRetry) throw error;
        if (worker && !doubt && !suits(worker)) throw error;
        if (worker) doubt = error;
        failed = worker;
        cause = tellingOf(cause, error);
      }
      await pauseAfter(attempt, deadline);
      if (performance.now() >= deadline) throw cause;
    }
  }
}
