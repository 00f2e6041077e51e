import type { EventView, MessageView, PlaygroundLine, PlaygroundMode, RadioView } from '#views';

const MOST_MESSAGES = 60;
const MOST_EVENTS = 2000;
/** Copies of one message that reach several radios within this time share a row. */
const SAME_MOMENT = 250;

export interface MessageRow extends MessageView {
  key: number;
  radios: string[];
}

/** What can hold a button down. It is down while any of them does. */
export type Finger = 'pointer' | 'focus' | 'digit' | 'latch';

/** What this page knows of its call. */
export interface Session {
  /** Whether another page started the call. */
  guest: boolean;
  mode?: PlaygroundMode;
  callId?: string;
  /** The worker's number for this page. */
  page?: number;
  radios: RadioView[];
  /** Newest first. */
  messages: MessageRow[];
  events: EventView[];
  fingers: Partial<Record<string, Finger[]>>;
  /** The radio whose received voice is played. */
  listensAs?: string;
  /** The radio that carries the microphone. The others say their phrases. */
  speaksAs?: string;
  soundBlocked?: boolean;
}

function withMessage(rows: MessageRow[], message: MessageView): MessageRow[] {
  const { radio, direction, name, meaning, time } = message;
  const twin = rows.find((row) => row.name === name && row.meaning === meaning);
  if (direction === 'received' && twin && time - twin.time < SAME_MOMENT && !twin.radios.includes(radio))
    return rows.map((row) => (row === twin ? { ...row, radios: [...row.radios, radio].sort() } : row));
  return [{ ...message, key: (rows[0]?.key ?? 0) + 1, radios: [radio] }, ...rows].slice(0, MOST_MESSAGES);
}

export function changeBy(
  line: Exclude<PlaygroundLine, { kind: 'voice' | 'ended' }>,
  { messages, events, listensAs }: Session,
): Partial<Session> {
  switch (line.kind) {
    case 'joined':
      return { mode: line.mode, page: line.page };
    case 'radios':
      return {
        callId: line.callId,
        radios: line.radios,
        // A link can name anybody.
        listensAs: line.radios.find(({ name }) => name.toLowerCase() === listensAs?.toLowerCase())?.name,
      };
    case 'message':
      return { messages: withMessage(messages, line.message) };
    case 'event':
      return { events: [...events, line.event].slice(-MOST_EVENTS) };
  }
}
