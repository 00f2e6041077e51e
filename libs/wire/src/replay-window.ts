const SIZE = 128;

/** Lets each index pass once, and none that is 128 or more behind the highest (RFC 3711, section 3.3.2). */
export class ReplayWindow {
  /** Each index has one slot, which it keeps until it falls out of the window. */
  private readonly slots = new Float64Array(SIZE).fill(NaN);
  private top = -Infinity;

  /** @param spent This index and all below it are refused from the start. */
  constructor(private readonly spent = -Infinity) {}

  get highest(): number {
    return this.top;
  }

  accepts(index: number): boolean {
    return index > this.spent && this.top - index < SIZE && this.slots[index & (SIZE - 1)] !== index;
  }

  /** Call this only once the packet has proved authentic. */
  add(index: number): void {
    if (!this.accepts(index)) return;
    this.slots[index & (SIZE - 1)] = index;
    this.top = Math.max(this.top, index);
  }
}
