import { useRef, useState } from 'preact/hooks';
import type { MessageView, PlaygroundLine, PlaygroundMode, RadioView } from '#views';
import { failureOf, follow, post } from '../data/gateway.js';

const MOST_MESSAGES = 60;
/** Copies of one message that reach several radios within this time share a row. */
const SAME_MOMENT = 250;

export interface MessageRow extends MessageView {
  key: number;
  radios: string[];
}

/** What can hold a button down. It is down while any of them does. */
export type Finger = 'pointer' | 'focus' | 'digit' | 'latch';

export interface Session {
  mode: PlaygroundMode;
  callId?: string;
  radios: RadioView[];
  /** Newest first. */
  messages: MessageRow[];
  fingers: Partial<Record<string, Finger[]>>;
}

export interface Playground {
  session?: Session;
  /** Why the last call did not start or is over, unless it was asked to end. */
  outcome?: string;
  start: (mode: PlaygroundMode) => void;
  stop: () => void;
  hold: (radio: string, finger: Finger, down: boolean) => void;
}

function withMessage(rows: MessageRow[], message: MessageView): MessageRow[] {
  const { radio, direction, name, meaning, time } = message;
  const twin = rows.find((row) => row.name === name && row.meaning === meaning);
  if (direction === 'received' && twin && time - twin.time < SAME_MOMENT && !twin.radios.includes(radio))
    return rows.map((row) => (row === twin ? { ...row, radios: [...row.radios, radio].sort() } : row));
  return [{ ...message, key: (rows[0]?.key ?? 0) + 1, radios: [radio] }, ...rows].slice(0, MOST_MESSAGES);
}

export function usePlayground(): Playground {
  const [shown, setShown] = useState<Pick<Playground, 'session' | 'outcome'>>({});
  // Key presses come faster than the page is drawn, so they work on this and not on what is shown.
  const live = useRef<{ session: Session; stream: AbortController; sending: Promise<void> } | undefined>(
    undefined,
  );

  const stop = (outcome?: string) => {
    live.current?.stream.abort();
    live.current = undefined;
    setShown({ outcome });
  };
  const update = (change: (session: Session) => Partial<Session>) => {
    if (!live.current) return;
    const { session } = live.current;
    live.current.session = { ...session, ...change(session) };
    setShown({ session: live.current.session });
  };
  const stopOnFailure =
    ({ signal }: AbortController) =>
    (error: unknown) => {
      if (!signal.aborted) stop(`${failureOf(error).message}.`);
    };

  const read = async (mode: PlaygroundMode, signal: AbortSignal) => {
    for await (const lines of follow<PlaygroundLine>('playground', signal, { mode })) {
      signal.throwIfAborted();
      for (const line of lines) {
        if (line.kind === 'ended') stop('The call was ended, by an operator or for lack of use.');
        else if (line.kind === 'radios') update(() => ({ callId: line.callId, radios: line.radios }));
        else update(({ messages }) => ({ messages: withMessage(messages, line.message) }));
      }
    }
  };

  const start = (mode: PlaygroundMode) => {
    stop();
    const stream = new AbortController();
    live.current = {
      session: { mode, radios: [], messages: [], fingers: {} },
      stream,
      sending: Promise.resolve(),
    };
    setShown({ session: live.current.session });
    read(mode, stream.signal).catch(stopOnFailure(stream));
  };

  const hold = (radio: string, finger: Finger, down: boolean) => {
    const { current } = live;
    const before = current?.session.fingers[radio] ?? [];
    if (!current || before.includes(finger) === down) return;
    const after = down ? [...before, finger] : before.filter((other) => other !== finger);
    update(({ fingers }) => ({ fingers: { ...fingers, [radio]: after } }));
    if (before.length > 0 && after.length > 0) return;
    // One at a time: a release that overtook its press would leave the radio talking.
    const body = { callId: current.session.callId, radio, held: down };
    current.sending = current.sending
      .then(() => post('playground/button', body))
      .catch(stopOnFailure(current.stream));
  };

  return { ...shown, start, stop: () => stop(), hold };
}
