import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers/promises';
import { SlotTimers } from '#runtime';
import { Patches } from './patches.js';
import type { Timer, World } from './world.js';

/** Gives the product the clocks, timers and chance of whichever world is running. Returns what takes them back. */
export function simulatePlatform(world: () => World): () => void {
  const patches = new Patches();
  const after = (task: () => void, delay = 0) => world().current.after(delay, task);
  const cancel = (timer?: Timer) => timer && (timer.cancelled = true);

  patches.set(globalThis, 'performance', { now: () => world().current.now, timeOrigin: 0 });
  patches.set(globalThis, 'setTimeout', after);
  patches.set(globalThis, 'setImmediate', after);
  patches.set(globalThis, 'setInterval', (task: () => void, every: number) =>
    world().current.after(every, task, every),
  );
  patches.set(globalThis, 'clearTimeout', cancel);
  patches.set(globalThis, 'clearInterval', cancel);
  patches.set(globalThis, 'queueMicrotask', (task: () => void) => void Promise.resolve().then(task));
  patches.set(timers, 'setTimeout', (delay: number) => world().sleep(Math.max(1, delay)));
  patches.set(Math, 'random', () => world().noise.between(0, 1));
  patches.set(crypto, 'randomInt', (limit: number) => world().noise.below(limit));
  patches.set(crypto, 'randomBytes', (length: number) => world().noise.bytes(length));
  // A module holds the slots, so all simulated relays would share them.
  patches.set(SlotTimers.prototype, 'at', (time: number, task: () => void) => {
    const timer = after(task, time - performance.now());
    return () => cancel(timer);
  });
  syncBuiltinESMExports();

  return () => {
    patches.undo();
    syncBuiltinESMExports();
  };
}
