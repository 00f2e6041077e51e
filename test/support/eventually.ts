import { setTimeout as sleep } from 'node:timers/promises';

/** Repeats `check` until it stops throwing. After the timeout, its last error fails the test. */
export async function eventually<T>(check: () => T | Promise<T>, timeout = 15_000): Promise<T> {
  const deadline = Date.now() + timeout;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(5);
    }
  }
}
