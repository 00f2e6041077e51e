import { useRef, useState } from 'preact/hooks';
import { type Failure, failureOf } from './gateway.js';
import { sleep, useWhileVisible } from './use-while-visible.js';

/** A slow answer, such as a search through many calls, is asked for less often. */
const REST_FACTOR = 4;
const LEAST_PAUSE = 100;

export interface Poll<Data> {
  /** The last that came, which stays through a failure. */
  data?: Data;
  failure?: Failure;
  /** Cuts the pause short. */
  refresh: () => void;
}

/** `load` may report a part of its answer, which is shown until the first whole one. */
export function usePoll<Data>(
  load: (signal: AbortSignal, report: (part: Data) => void) => Promise<Data>,
  inputs: unknown[],
  pause = 1000,
): Poll<Data> {
  const [state, setState] = useState<Omit<Poll<Data>, 'refresh'>>({});
  const wake = useRef<(() => void) | undefined>(undefined);

  useWhileVisible(async (signal) => {
    const update: typeof setState = (next) => {
      if (!signal.aborted) setState(next);
    };
    for (let round = 0; !signal.aborted; round++) {
      const woken = new Promise<void>((resolve) => (wake.current = resolve));
      const started = performance.now();
      let rest = pause;
      try {
        update({ data: await load(signal, (data) => (round === 0 ? update({ data }) : undefined)) });
        rest = Math.max(pause, REST_FACTOR * (performance.now() - started));
      } catch (error) {
        update(({ data }) => ({ data, failure: failureOf(error) }));
      }
      await Promise.race([sleep(rest), Promise.all([woken, sleep(LEAST_PAUSE)])]);
    }
  }, inputs);

  return { ...state, refresh: () => wake.current?.() };
}
