import type { Path } from '../models/network.js';
import type { Faults, Injection } from './fault.js';

export function hold({ to }: Injection, ...paths: Path[]): void {
  for (const path of paths) path.heldUntil = Math.max(path.heldUntil, to);
}

export function slow({ atEnd }: Injection, delay: number, ...paths: Path[]): void {
  for (const path of paths) {
    path.delay += delay;
    atEnd(() => (path.delay -= delay));
  }
}

/** A transaction takes a few milliseconds, so a fault at a random time would seldom strike inside one. */
export function inTransaction({ worker, to, world, random }: Injection, strike: () => void): void {
  const { connection } = worker.worker;
  connection.once('committing', () => {
    if (world.now < to) world.outside.after(random.pick([0, 0.05, random.between(0, 2)]), strike);
  });
}

function freeze({ worker: { worker }, to }: Injection): void {
  worker.process.frozenUntil = Math.max(worker.process.frozenUntil, to);
}

const STRIKES: Faults = {
  frozen: freeze,
  killed({ stage, worker, atEnd }) {
    worker.worker.kill();
    atEnd(() => stage.restartWorker(worker));
  },
  'cut from Redis': (injection) => {
    const { requests, replies } = injection.worker.paths;
    hold(injection, ...injection.random.pick([[requests], [replies], [requests, replies]]));
  },
};

const ofWorker = (inject: Faults[string]) => (injection: Injection) => {
  injection.impair(injection.worker);
  inject(injection);
};

export const WORKER_FAULTS: Faults = {
  ...Object.fromEntries(
    Object.entries(STRIKES).flatMap(([name, strike]) => [
      [`worker ${name}`, ofWorker(strike)],
      [`worker ${name} as it commits`, ofWorker((one) => inTransaction(one, () => strike(one)))],
    ]),
  ),

  'worker far from Redis': ofWorker((injection) => {
    const { requests, replies } = injection.worker.paths;
    slow(injection, injection.random.between(10, 300), requests, replies);
  }),

  'pub/sub late': ofWorker((injection) =>
    slow(injection, injection.random.between(50, 400), injection.worker.paths.messages),
  ),

  'pub/sub lost': ofWorker(({ worker: { worker }, atEnd }) => {
    worker.process.after(0, () => worker.mailbox.unsubscribe());
    atEnd(() => worker.process.after(0, () => worker.mailbox.subscribe()));
  }),
};
