import type { CallView, EventView } from '#views';

export interface Span {
  /** `revoked` is the time that a talker has left after being told to stop. `denied` is an instant. */
  kind: 'talking' | 'queued' | 'revoked' | 'denied';
  from: number;
  /** Absent while it lasts. */
  to?: number;
  /** The event that began it, in words. */
  text: string;
}

class Lane {
  readonly spans: Span[] = [];
  /** A constituent group can talk and wait at once, for two of its clients. */
  private floor?: Span;
  private queue?: Span;

  note({ kind, time, text }: Pick<EventView, 'kind' | 'time' | 'text'>): void {
    const begin = (kind: Span['kind'], to?: number) => {
      const span = { kind, from: time, to, text };
      this.spans.push(span);
      return span;
    };
    const end = (which: 'floor' | 'queue') => {
      if (this[which]) this[which].to = time;
      this[which] = undefined;
    };
    switch (kind) {
      case 'granted':
        end('queue');
        end('floor');
        this.floor = begin('talking');
        return;
      case 'revoked':
        // Voice sent without the floor is revoked too, and no release follows.
        if (this.floor?.kind !== 'talking') return;
        end('floor');
        this.floor = begin('revoked');
        return;
      case 'released':
        return end('floor');
      case 'queued':
        this.queue ??= begin('queued');
        return;
      case 'dequeued':
        return end('queue');
      case 'denied':
        end('queue');
        begin('denied', time);
        return;
      case 'left':
      case 'ended':
        end('queue');
        return end('floor');
      default:
        return;
    }
  }
}

/** What each participant did and when. `talkers` supplies the grants that are older than the first event. */
export function lanesOf(events: EventView[], talkers: CallView['talkers'] = []): Map<string, Span[]> {
  const lanes = new Map<string, Lane>();
  const laneOf = (id: string) => {
    const lane = lanes.get(id) ?? new Lane();
    lanes.set(id, lane);
    return lane;
  };
  for (const { participantId, grantedAt } of talkers) {
    if (grantedAt < (events[0]?.time ?? Infinity))
      laneOf(participantId).note({ kind: 'granted', time: grantedAt, text: 'was granted the floor' });
  }
  for (const event of events) {
    if (event.participantId) laneOf(event.participantId).note(event);
    else if (event.kind === 'ended') for (const lane of lanes.values()) lane.note(event);
  }
  return new Map([...lanes].map(([id, { spans }]) => [id, spans]));
}
