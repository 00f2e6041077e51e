export interface Due {
  at: number;
  /** Keeps what is due at the same time in the order in which it was queued. */
  order: number;
}

const precedes = (a: Due, b: Due) => a.at < b.at || (a.at === b.at && a.order < b.order);

/** A binary heap, earliest first. */
export class EventQueue<Event extends Due> {
  private readonly heap: Event[] = [];

  push(event: Event): void {
    const { heap } = this;
    let at = heap.length;
    while (at > 0) {
      const parent = heap[(at - 1) >> 1];
      if (!parent || !precedes(event, parent)) break;
      heap[at] = parent;
      at = (at - 1) >> 1;
    }
    heap[at] = event;
  }

  pop(): Event | undefined {
    const { heap } = this;
    const first = heap[0];
    const last = heap.pop();
    if (!last || last === first) return first;
    let at = 0;
    for (let next = 1; next < heap.length; next = 2 * at + 1) {
      const left = heap[next];
      const right = heap[next + 1];
      const child = left && right && precedes(right, left) ? right : left;
      if (!child || !precedes(child, last)) break;
      heap[at] = child;
      at = child === left ? next : next + 1;
    }
    heap[at] = last;
    return first;
  }
}
