import { readdirSync, readFileSync } from 'node:fs';
import type { Child } from '#local';

/** In microseconds, over all threads, from the scheduler's nanosecond count. */
function cpuTime({ process: { pid = 0 } }: Child): number {
  const ofThread = (thread: string) =>
    parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8'));
  return readdirSync(`/proc/${pid}/task`).reduce((sum, thread) => sum + ofThread(thread), 0) / 1000;
}

/** Adds up the CPU time that processes use between each pair of calls to `toggle`. */
export class CpuMeter {
  private readonly used = new Map<Child, number>();
  private sign = -1;

  constructor(private readonly children: Child[]) {}

  readonly toggle = (): void => {
    for (const child of this.children)
      this.used.set(child, (this.used.get(child) ?? 0) + this.sign * cpuTime(child));
    this.sign = -this.sign;
  };

  /** Closes a window that was cut short. */
  stop(): void {
    if (this.sign > 0) this.toggle();
  }

  microseconds(children = this.children): number {
    return children.reduce((sum, child) => sum + (this.used.get(child) ?? 0), 0);
  }
}
