import { type Event, EventType, type FloorClient } from '#api';
import { eventually } from '../../support/eventually.js';

const open = new Set<AbortController>();
afterEach(() => open.forEach((watch) => (open.delete(watch), watch.abort())));

export const nameOf = ({ type }: Event) => EventType[type].replace('EVENT_TYPE_', '');

/** The events of one call or session, from its first. */
export class EventTrail {
  readonly all: Event[] = [];
  private taken = 0;

  constructor(api: FloorClient, callId: string) {
    const watch = new AbortController();
    open.add(watch);
    const collect = async () => {
      for await (const { event } of api.watchEvents({ callId }, { signal: watch.signal }))
        this.all.push(event);
    };
    // `next` fails for want of its event.
    collect().catch(() => undefined);
  }

  get names(): string[] {
    return this.all.map(nameOf);
  }

  /** Waits for an event of this type, and passes over those before it. */
  next(name: string, timeout?: number): Promise<Event> {
    return eventually(() => {
      const at = this.names.indexOf(name, this.taken);
      if (at < 0)
        throw new Error(
          `No ${name} after ${this.names.slice(0, this.taken)}, only ${this.names.slice(this.taken)}`,
        );
      this.taken = at + 1;
      return this.all[at];
    }, timeout);
  }
}
