import { setTimeout as sleep } from 'node:timers/promises';
import { type ServiceError, Status } from '#api';
import { quote } from '#wire';

const FIRST_PAUSE = 250;
const LONGEST_PAUSE = 4000;

/** Waiting mends none of these, and every other call would meet them too. */
const LASTING = [Status.UNAUTHENTICATED, Status.PERMISSION_DENIED, Status.INVALID_ARGUMENT];

export const codeOf = (error: unknown) => (error as Partial<ServiceError>).code;

/** Whether the service has refused, but may not the next time. */
export function isPassing(error: unknown): boolean {
  const code = codeOf(error);
  return typeof code === 'number' && !LASTING.includes(code);
}

/** Repeats a request until the service can serve it. Undefined if what it names is gone, or `signal` has aborted. */
export async function persist<Result>(
  purpose: string,
  signal: AbortSignal,
  request: () => Promise<Result>,
): Promise<Result | undefined> {
  for (let pause = FIRST_PAUSE; !signal.aborted; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
    try {
      return await request();
    } catch (error) {
      if (codeOf(error) === Status.NOT_FOUND) break;
      if (!isPassing(error)) throw error;
      if (pause === FIRST_PAUSE)
        console.error(
          `Cannot ${purpose} yet, and will keep trying: ${quote((error as ServiceError).details)}`,
        );
    }
    await sleep(pause, undefined, { signal }).catch(() => undefined);
  }
  return undefined;
}
