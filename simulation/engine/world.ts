import { Chance } from './chance.js';
import { type Due, EventQueue } from './event-queue.js';

export interface Timer extends Due {
  process: Process;
  task: () => void;
  interval: number;
  cancelled: boolean;
}

export type Trace = (at: number, who: string, what: string) => void;

/** Something that can be frozen or killed, and has a monotonic clock of its own. */
export class Process {
  alive = true;
  frozenUntil = 0;
  private readonly origin: number;
  private readonly rate: number;

  constructor(
    private readonly world: World,
    readonly name: string,
  ) {
    const { noise } = world;
    this.origin = (noise.oneIn(2) ? 300 : noise.below(1e9)) - world.now;
    this.rate = 1 + noise.between(0, 0.001);
  }

  /** Its `performance.now()`. */
  get now(): number {
    return this.origin + this.world.now * this.rate;
  }

  after(delay: number, task: () => void, interval = 0): Timer {
    const at = this.world.now + Math.max(0, delay);
    return this.world.add({ at, order: 0, process: this, task, interval, cancelled: false });
  }

  every(interval: number, task: () => void): void {
    this.after(this.world.noise.between(0, interval), task, interval);
  }

  /** Takes a function, since most runs have no trace. */
  note(what: () => string): void {
    this.world.trace?.(this.world.now, this.name, what());
  }
}

/** Simulated time, and all chance. */
export class World {
  now = 0;
  /** Who is there, what they do and what fails. Apart from `noise`, so that a seed keeps its story as the product changes. */
  readonly plot: Chance;
  /** Latencies, clocks and the product's own random numbers. */
  readonly noise: Chance;
  /** Radios, the application server and the faults. No fault touches it. */
  readonly outside: Process;
  /** Whose task is running, or whose promises are being settled. */
  current: Process;
  private readonly queue = new EventQueue<Timer>();
  private count = 0;

  constructor(
    seed: number,
    readonly trace?: Trace,
  ) {
    this.plot = new Chance(seed).fork();
    this.noise = this.plot.fork();
    this.current = this.outside = new Process(this, 'outside');
  }

  add(timer: Timer): Timer {
    timer.order = ++this.count;
    this.queue.push(timer);
    return timer;
  }

  sleep(delay: number): Promise<void> {
    return new Promise((resolve) => this.current.after(delay, resolve));
  }

  /** Resolves to false if the time runs out first. */
  async until(condition: () => boolean, patience: number): Promise<boolean> {
    const end = this.now + patience;
    while (!condition() && this.now < end) await this.sleep(50);
    return condition();
  }

  /** Runs until the story ends. Whatever a task's promises set off runs before the next task, as the same process. */
  run(story: () => Promise<void>): Promise<void> {
    return new Promise((resolve, reject) => {
      let over = false;
      const settled = Promise.resolve();
      // A tick that is asked for by a microtask runs once there are no more microtasks.
      const later = () => process.nextTick(turn);
      const turn = () => {
        if (over) return;
        try {
          this.runNext();
          void settled.then(later);
        } catch (error) {
          reject(error instanceof Error ? error : new Error(String(error)));
        }
      };
      void story()
        .finally(() => (over = true))
        .then(resolve, reject);
      later();
    });
  }

  private runNext(): void {
    for (let timer = this.queue.pop(); timer; timer = this.queue.pop()) {
      const { process, interval } = timer;
      if (timer.cancelled || !process.alive) continue;
      this.now = timer.at;
      const frozen = process.frozenUntil > this.now;
      timer.at = frozen ? process.frozenUntil : this.now + interval;
      if (frozen || interval > 0) this.add(timer);
      if (frozen) continue;
      this.current = process;
      return timer.task();
    }
    throw new Error('Nothing is left to happen');
  }
}
