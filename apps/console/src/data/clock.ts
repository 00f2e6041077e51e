import { useEffect, useState } from 'preact/hooks';

/** Events carry the service's time, from which the browser's may be far off. */
let offset = 0;

export function setServerTime(now: number): void {
  offset = now - Date.now();
}

export const serverTime = () => Date.now() + offset;

/** The service's time. The component is drawn again at each interval. */
export function useNow(interval: number): number {
  const [, setTicks] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTicks((ticks) => ticks + 1), interval);
    return () => clearInterval(timer);
  }, [interval]);
  return serverTime();
}
