import type { EventEmitter } from 'node:events';
import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import {
  type ClientReadableStream,
  connectivityState,
  credentials,
  Metadata,
  type ServiceError,
  status,
} from '@grpc/grpc-js';
import type { ClientSettings } from './client-options.js';
import { REPEATS_SERVICE } from './extensions.js';
import { isOutage, serviceError } from './failures.js';
import {
  FloorControlServiceClient,
  type WatchEventsRequest,
  type WatchEventsResponse,
} from './generated/floorcontrol/v1/floor_control.js';

export interface Codec {
  path: string;
  requestSerialize(value: unknown): Buffer;
  responseDeserialize(value: Buffer): unknown;
}

const HEALTH_CHECK: Codec = {
  path: '/grpc.health.v1.Health/Check',
  requestSerialize: (service: string) =>
    Buffer.from(new BinaryWriter().tag(1, WireType.LengthDelimited).string(service).finish()),
  responseDeserialize: () => ({}),
};

/** One connection to one worker. It is not made again once lost: the next may lead to a worker of another release. */
export class WorkerConnection {
  /** It honours `request_id` and reports a watch's progress, as the first release did not. */
  knowsRepeats = false;
  private readonly stub: FloorControlServiceClient;
  private answered = false;
  private calls = 0;
  private closing = false;

  constructor(
    readonly address: string,
    { tls, maxSilence }: ClientSettings,
  ) {
    this.stub = new FloorControlServiceClient(
      address,
      tls ? credentials.createSsl(tls.ca, tls.key, tls.cert) : credentials.createInsecure(),
      {
        'grpc.keepalive_time_ms': Math.round(maxSilence / 4),
        'grpc.keepalive_timeout_ms': Math.round((maxSilence * 3) / 4),
        // So that a worker that fell silent between requests is not given the next one.
        'grpc.keepalive_permit_without_calls': 1,
        'grpc.use_local_subchannel_pool': 1,
        ...(tls?.serverName && { 'grpc.ssl_target_name_override': tls.serverName }),
      },
    );
  }

  get isOpen(): boolean {
    return (
      this.answered &&
      !this.closing &&
      this.stub.getChannel().getConnectivityState(false) === connectivityState.READY
    );
  }

  /** Resolves when the worker has answered. grpc-js by itself would wait for a silent host for ever. */
  async open(patience: number): Promise<void> {
    try {
      await this.request(HEALTH_CHECK, REPEATS_SERVICE, new Metadata(), performance.now() + patience);
      this.knowsRepeats = true;
    } catch (thrown) {
      const error = thrown as ServiceError;
      if (error.code === status.DEADLINE_EXCEEDED)
        throw serviceError(error.code, `No answer from ${this.address} within ${patience} ms`);
      // Any other refusal is an answer: from an older worker, or a proxy that passes no health checks on.
      if (isOutage(error)) throw error;
    }
    this.answered = true;
  }

  /** The deadline is on `performance.now()`'s clock. */
  request(codec: Codec, request: unknown, metadata: Metadata, deadline: number): Promise<unknown> {
    return new Promise((resolve, reject: (error: ServiceError) => void) => {
      const call = this.stub.makeUnaryRequest(
        codec.path,
        (value) => codec.requestSerialize(value),
        (bytes) => codec.responseDeserialize(bytes),
        request,
        metadata,
        { deadline: Date.now() + Math.ceil(deadline - performance.now()) },
        (error, response) => (error ? reject(error) : resolve(response)),
      );
      this.count(call);
    });
  }

  watch(request: WatchEventsRequest, metadata: Metadata): ClientReadableStream<WatchEventsResponse> {
    return this.count(this.stub.watchEvents(request, metadata));
  }

  /** What has been sent goes on to its end. On a closed channel, the next keep-alive would cut it off. */
  close(): void {
    if (this.calls === 0 || !this.answered) this.stub.close();
    this.closing = true;
  }

  private count<Call extends EventEmitter>(call: Call): Call {
    this.calls++;
    return call.once('status', () => {
      if (--this.calls === 0 && this.closing) this.stub.close();
    });
  }
}
