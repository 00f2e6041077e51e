import type { Process, World } from '../engine/world.js';

/** One direction between two machines. */
export class Path {
  delay = 0;
  /** It is cut, and TCP brings what was sent once it is mended. */
  heldUntil = 0;
}

/** One direction of a TCP connection. */
export class Pipe {
  private lastAt = 0;
  /** What is sent at one instant travels together. */
  private last?: { sentAt: number; tasks: (() => void)[] };

  constructor(
    private readonly world: World,
    private readonly paths: Path[],
    private readonly to: Process,
  ) {}

  send(arrive: () => void): void {
    const { world } = this;
    if (this.last?.sentAt === world.now) return void this.last.tasks.push(arrive);
    let at = world.now;
    for (const { delay, heldUntil } of this.paths) at = Math.max(at, heldUntil) + delay;
    this.lastAt = Math.max(at + world.noise.between(0.1, 1.5), this.lastAt + 0.001);
    const tasks = [arrive];
    this.last = { sentAt: world.now, tasks };
    this.to.after(this.lastAt - world.now, () => {
      for (const task of tasks) task();
    });
  }
}
