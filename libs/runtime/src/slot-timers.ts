/**
 * Timers that fire only on a grid, so that work which is due at about the same time is done in one turn of the
 * event loop. Waking up and writing to a socket cost more than most of that work.
 */
export class SlotTimers {
  /** Processes that share a machine or a queue should not all wake at once. */
  private readonly phase: number;
  private readonly slots = new Map<number, { timer: NodeJS.Timeout; tasks: Set<() => void> }>();

  constructor(private readonly width: number) {
    this.phase = Math.random() * width;
  }

  /** The first slot at or after a `performance.now()`. */
  slotFor(time: number): number {
    return this.phase + Math.ceil((time - this.phase) / this.width) * this.width;
  }

  /** Runs the task in the slot for that time, and returns what cancels it. It keeps no process alive. */
  at(time: number, task: () => void): () => void {
    const due = this.slotFor(time);
    const slot = this.slots.get(due) ?? {
      timer: setTimeout(() => this.fire(due), Math.max(0, Math.ceil(due - performance.now()))).unref(),
      tasks: new Set(),
    };
    this.slots.set(due, slot);
    slot.tasks.add(task);
    return () => {
      if (!slot.tasks.delete(task) || slot.tasks.size > 0 || this.slots.get(due) !== slot) return;
      clearTimeout(slot.timer);
      this.slots.delete(due);
    };
  }

  private fire(due: number): void {
    const tasks = this.slots.get(due)?.tasks ?? [];
    this.slots.delete(due);
    for (const task of tasks) task();
  }
}
