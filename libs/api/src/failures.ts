import { setTimeout as sleep } from 'node:timers/promises';
import { Metadata, type ServiceError, status } from '@grpc/grpc-js';

const FIRST_PAUSE = 50;
const LONGEST_PAUSE = 1000;

/** In the form of grpc-js's own. */
export function serviceError(code: status, details: string): ServiceError {
  const error = new Error(`${code} ${status[code]}: ${details}`);
  return Object.assign(error, { code, details, metadata: new Metadata() });
}

/** How a worker that stops, dies, falls silent or lacks Redis looks. It may have acted on the request first. */
export function isOutage({ code, details }: ServiceError): boolean {
  return (
    code === status.UNAVAILABLE ||
    code === status.DEADLINE_EXCEEDED ||
    code === status.CANCELLED ||
    (code === status.INTERNAL && details.includes('RST_STREAM'))
  );
}

export const isOverload = (error: unknown) => (error as ServiceError).code === status.RESOURCE_EXHAUSTED;

/** The failure to report when time is up: the latest, unless that says no more than that time was up. */
export function tellingOf(earlier: ServiceError | undefined, latest: ServiceError): ServiceError {
  return earlier && latest.code === status.DEADLINE_EXCEEDED ? earlier : latest;
}

/** None after the first failure, since another worker may be at hand. Jitter keeps clients from returning as one. */
export async function pauseAfter(failures: number, deadline: number, signal?: AbortSignal): Promise<void> {
  if (failures <= 1) return;
  const pause = Math.min(FIRST_PAUSE * 2 ** (failures - 2), LONGEST_PAUSE) * (1 - Math.random() / 2);
  await sleepUntil(Math.min(performance.now() + pause, deadline), signal);
}

/** Resolves early if the signal aborts. */
export async function sleepUntil(time: number, signal?: AbortSignal): Promise<void> {
  await sleep(Math.max(0, Math.ceil(time - performance.now())), undefined, { signal }).catch(() => undefined);
}
