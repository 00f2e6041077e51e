import { useRef, useState } from 'preact/hooks';
import type { PlaygroundMode } from '#views';
import { queried } from '../data/gateway.js';
import { LiveSession, type Shown } from './live-session.js';

/** Nobody is asked to hold her button first, so she hears every experiment. */
const FIRST_LISTENER = 'Carol';

export interface Playground extends Shown {
  live?: LiveSession;
  start: (mode: PlaygroundMode) => void;
  /** Shows the call that another tab started. */
  join: (callId: string, listensAs?: string) => void;
}

export function usePlayground(): Playground {
  const [shown, setShown] = useState<Shown>({});
  const live = useRef<LiveSession | undefined>(undefined);

  const open = (start: ConstructorParameters<typeof LiveSession>[0]) => {
    live.current?.close();
    return (live.current = new LiveSession(start, setShown));
  };

  return {
    ...shown,
    live: live.current,
    start: (mode) => {
      const listensAs = shown.session ? shown.session.listensAs : FIRST_LISTENER;
      open({ guest: false, mode, listensAs }).connect('playground', { mode });
    },
    join: (callId, listensAs = FIRST_LISTENER) =>
      open({ guest: true, listensAs }).connect(queried('playground', { callId })),
  };
}
