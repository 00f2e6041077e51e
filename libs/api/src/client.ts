import { Bearer } from './bearer.js';
import { type CallOptions, type ClientOptions, settingsOf, type WatchOptions } from './client-options.js';
import { EventWatch } from './event-watch.js';
import * as api from './generated/floorcontrol/v1/floor_control.js';
import { RequestSender } from './request-sender.js';
import { WorkerPool } from './worker-pool.js';

export type { CallOptions, ClientOptions, WatchOptions };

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

export const UNARY_METHODS = Object.keys(api.FloorControlServiceService).filter(
  (name) => name !== 'watchEvents',
) as UnaryMethod[];

/** The generated codec of a method's request, for filling in defaults and reading protobuf JSON. */
export function requestType<M extends keyof Service>(method: M): api.MessageFns<RequestOf<M>> {
  const name = `${method.charAt(0).toUpperCase()}${method.slice(1)}Request`;
  return api[name as keyof typeof api] as unknown as api.MessageFns<RequestOf<M>>;
}

/** Failed calls reject with grpc-js's ServiceError, whose `code` and `details` name the cause. */
export function createClient(options: ClientOptions = {}): FloorClient {
  const settings = settingsOf(options);
  const bearer = new Bearer(options);
  const pool = new WorkerPool(settings);
  const sender = new RequestSender(settings, pool, bearer);

  const unary =
    (method: UnaryMethod) =>
    async (request: object, callOptions: CallOptions = {}) =>
      sender.send(
        api.FloorControlServiceService[method],
        requestType(method).fromPartial(request),
        callOptions,
      );

  const watchEvents: FloorClient['watchEvents'] = (request = {}, watch = {}) =>
    new EventWatch(settings, pool, bearer, api.WatchEventsRequest.fromPartial(request), watch).run();

  const methods = Object.fromEntries(UNARY_METHODS.map((method) => [method, unary(method)]));
  return { ...methods, watchEvents, close: () => pool.close() } as FloorClient;
}
