import { setTimeout as sleep } from 'node:timers/promises';

/** Acts in a row. Times are in milliseconds from the start, and must not fall. */
export interface Lane {
  count: number;
  timeOf(index: number): number;
  /** `lag` is how late the act is. */
  act(index: number, lag: number): void;
}

/** Performs each act when its time comes, whatever became of the earlier ones. */
export async function play(lanes: Lane[], signal?: AbortSignal): Promise<void> {
  const start = performance.now();
  const places = lanes.map((lane) => ({ lane, index: 0, due: lane.count > 0 ? lane.timeOf(0) : Infinity }));
  while (!signal?.aborted) {
    const now = performance.now() - start;
    let next = Infinity;
    for (const place of places) {
      const { lane } = place;
      while (place.due <= now) {
        lane.act(place.index, now - place.due);
        place.due = ++place.index < lane.count ? lane.timeOf(place.index) : Infinity;
      }
      next = Math.min(next, place.due);
    }
    if (next === Infinity) return;
    await sleep(Math.ceil(next - (performance.now() - start)), undefined, { signal }).catch(() => undefined);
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
