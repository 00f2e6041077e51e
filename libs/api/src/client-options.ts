import type { ServiceError } from '@grpc/grpc-js';

export interface ClientOptions {
  /**
   * The workers: a list, or one text with commas. Each is `host:port`, or any target that grpc-js resolves.
   * Default 127.0.0.1:50051.
   */
  address?: string | readonly string[];
  /** The deployment's FLOOR_API_TOKEN. */
  token?: string;
  /** In place of `token`: a file whose first token is shown. It is read again as it changes. */
  tokenFile?: string;
  /** Turns TLS on. PEM contents; `cert` and `key` are for mutual TLS. */
  tls?: { ca?: Buffer; cert?: Buffer; key?: Buffer; serverName?: string };
  /** How long a request may take with all its retries, and a watch to start, in milliseconds. Default 10,000. */
  timeout?: number;
  /** How long a worker may be silent before the client leaves it, in milliseconds. Default 4,000. */
  maxSilence?: number;
  /** False sends each request once and as it is, and lets a watch end when it breaks. Default true. */
  retry?: boolean;
}

export interface CallOptions {
  /** W3C trace context for the service to continue. */
  traceparent?: string;
  /** The vendors' entries that go with `traceparent`. */
  tracestate?: string;
}

export interface WatchOptions extends CallOptions {
  /** Ends the iteration without an error. */
  signal?: AbortSignal;
  /** A worker has taken the watch: at first, and again after each break. */
  onStart?: () => void;
  /** The watch has lost its worker, and is about to look for another. */
  onBreak?: (cause: ServiceError) => void;
}

export type ClientSettings = ReturnType<typeof settingsOf>;

/** Node's timers take no more, and a day stands for "never" just as well. */
const LONGEST_TIME = 24 * 3_600_000;

/** Such a target has commas of its own. */
const GRPC_TARGET = /^(ipv4|ipv6|unix):(?!\d+(,|$))/;

function addressesOf(address: string | readonly string[]): string[] {
  const given =
    typeof address === 'string' && !GRPC_TARGET.test(address) ? address.split(',') : [address].flat();
  const addresses = given.map((one) => one.trim()).filter(Boolean);
  if (addresses.length === 0) throw new TypeError('address names no worker');
  return [...new Set(addresses)];
}

export function settingsOf(options: ClientOptions) {
  const { address, tls, timeout, maxSilence = 4000, retry = true } = options;
  if (!(maxSilence >= 100)) throw new RangeError(`maxSilence must be at least 100 ms, got ${maxSilence}`);
  return {
    addresses: addressesOf(address ?? '127.0.0.1:50051'),
    tls,
    timeout: Math.min(timeout ?? 10_000, LONGEST_TIME),
    maxSilence: Math.min(maxSilence, LONGEST_TIME),
    retry,
  };
}
