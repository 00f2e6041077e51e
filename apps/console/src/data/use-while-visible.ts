import { useEffect } from 'preact/hooks';

/** Runs a task until the inputs change. A hidden tab stops it, to cost the worker nothing and hold no connection. */
export function useWhileVisible(task: (signal: AbortSignal) => Promise<void>, inputs: unknown[]): void {
  useEffect(() => {
    let running = new AbortController();
    const restart = () => {
      running.abort();
      running = new AbortController();
      if (!document.hidden) void task(running.signal);
    };
    restart();
    document.addEventListener('visibilitychange', restart);
    return () => {
      document.removeEventListener('visibilitychange', restart);
      running.abort();
    };
  }, inputs);
}

export const sleep = (milliseconds: number) =>
  new Promise<void>((resolve) => setTimeout(resolve, milliseconds));
