import { type ChannelCredentials, credentials, Metadata, type ServiceError } from '@grpc/grpc-js';
import * as api from './generated/floorcontrol/v1/floor_control.js';

export interface ClientOptions {
  /** `host:port`, or any target that grpc-js resolves. Default 127.0.0.1:50051. */
  address?: string;
  /** The deployment's FLOOR_API_TOKEN. */
  token?: string;
  /** Turns TLS on. PEM contents; `cert` and `key` are for mutual TLS. */
  tls?: { ca?: Buffer; cert?: Buffer; key?: Buffer; serverName?: string };
  /** Deadline of each unary call, in milliseconds. Default 10,000. */
  timeout?: number;
}

export interface CallOptions {
  /** W3C trace context for the service to continue. */
  traceparent?: string;
}

export interface WatchOptions extends CallOptions {
  /** Ends the iteration without an error. */
  signal?: AbortSignal;
}

type Service = api.FloorControlServiceService;
export type UnaryMethod = Exclude<keyof Service, 'watchEvents'>;
export type RequestOf<M extends keyof Service> = ReturnType<Service[M]['requestDeserialize']>;
export type ResponseOf<M extends keyof Service> = ReturnType<Service[M]['responseDeserialize']>;

/** One method for each RPC. Fields that are left out take their protobuf defaults. */
export type FloorClient = {
  [M in UnaryMethod]: (
    request: api.DeepPartial<RequestOf<M>>,
    options?: CallOptions,
  ) => Promise<ResponseOf<M>>;
} & {
  watchEvents(
    request?: Partial<api.WatchEventsRequest>,
    options?: WatchOptions,
  ): AsyncGenerator<api.WatchEventsResponse, void>;
  close(): void;
};

interface Codec {
  path: string;
  requestSerialize(value: unknown): Buffer;
  responseDeserialize(value: Buffer): unknown;
}

export const UNARY_METHODS = Object.keys(api.FloorControlServiceService).filter(
  (name) => name !== 'watchEvents',
) as UnaryMethod[];

/** The generated codec of a method's request, for filling in defaults and reading protobuf JSON. */
export function requestType<M extends keyof Service>(method: M): api.MessageFns<RequestOf<M>> {
  const name = `${method.charAt(0).toUpperCase()}${method.slice(1)}Request`;
  return api[name as keyof typeof api] as unknown as api.MessageFns<RequestOf<M>>;
}

function channelCredentials({ tls }: ClientOptions): ChannelCredentials {
  return tls ? credentials.createSsl(tls.ca, tls.key, tls.cert) : credentials.createInsecure();
}

/** Failed calls reject with grpc-js's ServiceError, whose `code` and `details` name the cause. */
export function createClient(options: ClientOptions = {}): FloorClient {
  const stub = new api.FloorControlServiceClient(
    options.address ?? '127.0.0.1:50051',
    channelCredentials(options),
    {
      'grpc.initial_reconnect_backoff_ms': 100,
      'grpc.max_reconnect_backoff_ms': 1000,
      'grpc.use_local_subchannel_pool': 1,
      ...(options.tls?.serverName && { 'grpc.ssl_target_name_override': options.tls.serverName }),
    },
  );

  const metadataOf = ({ traceparent }: CallOptions): Metadata => {
    const metadata = new Metadata();
    if (options.token) metadata.set('authorization', `Bearer ${options.token}`);
    if (traceparent) metadata.set('traceparent', traceparent);
    return metadata;
  };

  const unary = (method: UnaryMethod) => {
    const codec: Codec = api.FloorControlServiceService[method];
    return (request: object, callOptions: CallOptions = {}) =>
      new Promise((resolve, reject: (error: ServiceError) => void) => {
        stub.makeUnaryRequest(
          codec.path,
          (value) => codec.requestSerialize(value),
          (bytes) => codec.responseDeserialize(bytes),
          requestType(method).fromPartial(request),
          metadataOf(callOptions),
          { deadline: Date.now() + (options.timeout ?? 10_000) },
          (error, response) => (error ? reject(error) : resolve(response)),
        );
      });
  };

  async function* watchEvents(request: Partial<api.WatchEventsRequest> = {}, watch: WatchOptions = {}) {
    if (watch.signal?.aborted) return;
    const stream = stub.watchEvents(api.WatchEventsRequest.fromPartial(request), metadataOf(watch));
    const cancel = () => stream.cancel();
    // Cancelling raises an error on the stream, perhaps after the loop has stopped listening.
    stream.on('error', () => undefined);
    watch.signal?.addEventListener('abort', cancel);
    try {
      yield* stream as AsyncIterable<api.WatchEventsResponse>;
    } catch (error) {
      if (!watch.signal?.aborted) throw error;
    } finally {
      watch.signal?.removeEventListener('abort', cancel);
      cancel();
    }
  }

  const methods = Object.fromEntries(UNARY_METHODS.map((method) => [method, unary(method)]));
  return { ...methods, watchEvents, close: () => stub.close() } as FloorClient;
}
