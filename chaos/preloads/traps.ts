// Loaded into a worker with --import. On its parent's order, it has the worker signal itself at a narrow point.
import { unlinkSync } from 'node:fs';
import { CallLock, TimerQueue } from '#store';
import type { Point, TrapOrder } from '../trap.js';

let order: TrapOrder | undefined;
process.on('message', (message: TrapOrder) => {
  order = message;
  process.send?.('armed');
});

function pass(point: Point, callId: string): void {
  if (order?.point !== point || order.callId !== callId) return;
  const { ticket, signal } = order;
  order = undefined;
  try {
    unlinkSync(ticket);
  } catch {
    return;
  }
  process.send?.('sprung');
  process.kill(process.pid, signal);
}

const acquire = CallLock.acquire.bind(CallLock);
CallLock.acquire = async (...args) => {
  const lock = await acquire(...args);
  if (!lock) return lock;
  pass('holding a lock', lock.callId);
  const commit = lock.commit.bind(lock);
  lock.commit = async (changes, updates) => {
    const outcome = await commit(changes, updates);
    const wanted = !order?.event || changes?.events?.events.some(({ type }) => type === order?.event);
    if (outcome === 'committed' && changes?.relays.length && wanted)
      pass('between commit and delivery', lock.callId);
    return outcome;
  };
  return lock;
};

const start = Reflect.get(TimerQueue.prototype, 'start');
TimerQueue.prototype.start = function (onWake) {
  start.call(this, (wake) => {
    pass('inside a timer job', wake.callId);
    return onWake(wake);
  });
};
