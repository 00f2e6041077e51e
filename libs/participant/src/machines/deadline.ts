export interface Deadline<Timer> {
  timer: Timer;
  at: number;
}

/** The first to expire among timers that may or may not be running. */
export function earliest<Timer>(timers: [Timer, number | undefined][]): Deadline<Timer> | undefined {
  let first: Deadline<Timer> | undefined;
  for (const [timer, at] of timers) {
    if (at !== undefined && (!first || at < first.at)) first = { timer, at };
  }
  return first;
}
