import { setTimeout as sleep } from 'node:timers/promises';

const AT_ONCE = 8;
/** A task that has to wait, as for room in its call, goes on without holding up the rest. */
const LONGEST_TURN = 1000;

/** Runs a few tasks at a time, so that a start among thousands of calls does not hold up their users. */
export function runInTurns(tasks: (() => Promise<unknown>)[], fail: (error: unknown) => void): void {
  const queue = tasks.values();
  const work = async () => {
    for (const task of queue) await Promise.race([task().catch(fail), sleep(LONGEST_TURN)]);
  };
  for (let count = 0; count < AT_ONCE; count++) void work();
}
