import { setTimeout as sleep } from 'node:timers/promises';

/** Acts in a row. Times are in milliseconds from the start, and must not fall. */
export interface Lane {
  count: number;
  timeOf(index: number): number;
  /** `lag` is how late the act is. */
  act(index: number, lag: number): void;
}

/** Performs each act when its time comes, whatever became of the earlier ones. Overdue acts keep their order. */
export async function play(lanes: Lane[], signal?: AbortSignal): Promise<void> {
  const start = performance.now();
  const places = lanes.map((lane) => ({ lane, index: 0, due: lane.count > 0 ? lane.timeOf(0) : Infinity }));
  const first = () => places.reduce((soonest, place) => (place.due < soonest.due ? place : soonest));
  while (!signal?.aborted) {
    const now = performance.now() - start;
    let place = first();
    for (; place.due <= now; place = first()) {
      const { lane } = place;
      lane.act(place.index, now - place.due);
      place.due = ++place.index < lane.count ? lane.timeOf(place.index) : Infinity;
    }
    if (place.due === Infinity) return;
    const wait = Math.ceil(place.due - (performance.now() - start));
    await sleep(wait, undefined, { signal }).catch(() => undefined);
  }
}

/** The edges of the part of a run that counts, for reading other meters. */
export interface Window {
  warmUp: number;
  duration: number;
  onEdge?: () => void;
}

export function edgesOf({ warmUp, duration }: Window, onEdge: (opening: boolean) => void): Lane {
  return { count: 2, timeOf: (index) => warmUp + index * duration, act: (index) => onEdge(index === 0) };
}
