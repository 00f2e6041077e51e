import { useRef, useState } from 'preact/hooks';
import type { EventLine, EventView } from '#views';
import { type Failure, failureOf, follow, queried } from './gateway.js';
import { sleep, useWhileVisible } from './use-while-visible.js';

const MOST_EVENTS = 2000;
const RETRY_PAUSE = 1000;

/** An ID may be used again, and the events of the call that had it before are not this call's. */
function appended(events: EventView[], lines: EventLine[]): EventView[] {
  const all = [...events, ...lines.map(({ event }) => event)];
  const start = all.findLastIndex(({ kind }) => kind === 'created');
  return all.slice(Math.max(start, all.length - MOST_EVENTS, 0));
}

/** The latest events of one call, oldest first. For another call, mount another component. */
export function useCallEvents(callId: string): { events: EventView[]; failure?: Failure } {
  const [events, setEvents] = useState<EventView[]>([]);
  const [failure, setFailure] = useState<Failure>();
  const cursor = useRef('');

  useWhileVisible(async (signal) => {
    const read = async () => {
      for await (const lines of follow<EventLine>(
        queried('events', { callId, cursor: cursor.current }),
        signal,
      )) {
        setFailure(undefined);
        cursor.current = lines.at(-1)?.cursor ?? cursor.current;
        if (lines.length > 0) setEvents((known) => appended(known, lines));
      }
    };
    const recover = (error: unknown) => {
      if (signal.aborted) return;
      const failure = failureOf(error);
      if (failure.code === 'OUT_OF_RANGE') {
        cursor.current = '';
        setEvents([]);
      } else setFailure(failure);
    };
    while (!signal.aborted) {
      await read().catch(recover);
      await sleep(RETRY_PAUSE);
    }
  }, []);

  return { events, failure };
}
