import type { CallLog, Carried } from '../../history.js';
import { EVENT_TIME } from '../limits.js';
import { covers } from '../spans.js';
import type { Finding } from './rule.js';

type BearerRules = Record<string, (carried: Carried[], calls: CallLog[]) => Finding[]>;

export const BEARER_RULES: BearerRules = {
  // A call may have a subchannel after another, but only in a new conversation, of which an event tells.
  'no subchannel carries two calls'(carried, calls) {
    const callOf = new Map(calls.flatMap((call) => call.radios.map(({ id }) => [id, call] as const)));
    const unused = new Set(calls.flatMap(({ events }) => events.filter(({ type }) => type === 'mapped')));
    const holders = new Map<number, CallLog | undefined>();
    const lastCarried = new Map<string, number>();
    return carried.flatMap(({ at, port, from }) => {
      const [call, holder] = [callOf.get(from), holders.get(port)];
      const stay = `${port} ${call?.id ?? ''}`;
      const since = { from: lastCarried.get(stay) ?? -Infinity, to: at + EVENT_TIME };
      holders.set(port, call);
      lastCarried.set(stay, at);
      if (call && call === holder) return [];
      const mapped = call?.events.find((event) => unused.has(event) && covers(since, event.at));
      if (mapped && unused.delete(mapped)) return [];
      return { at, what: `port ${port} carried ${from} after ${holder?.id ?? 'nothing'}` };
    });
  },

  // A radio would drop the second copy, so no listener can tell.
  'no packet goes on a bearer twice'(carried) {
    const seen = new Set<string>();
    return carried.flatMap(({ at, from, index }) => {
      const packet = `packet ${index} of ${from}`;
      const again = seen.has(packet);
      seen.add(packet);
      return again ? { at, what: `${packet} came again` } : [];
    });
  },
};
