// Judges a run by what the radios and the application server sent and received. It imports nothing of the service.
import type { CallLog, Excuse, History } from '../history.js';
import { covers, crowds, grantsIn, grantsOf } from './grants.js';
import { lossesIn, stretchesOf } from './voice.js';

export interface Violation {
  rule: string;
  at: number;
  what: string;
}

/** With `since`, the cause lies anywhere between then and `at`. */
type Finding = Omit<Violation, 'rule'> & { since?: number };

interface Rule {
  /** The faults during which the rule does not hold. */
  unless: Excuse[];
  find(call: CallLog, history: History): Finding[];
}

/** A packet sent this long before a fault may still be on its way. */
const IN_FLIGHT = 1000;

export const RULES: Record<string, Rule> = {
  'no listener hears more talkers than allowed': {
    unless: [],
    find: (call) =>
      call.radios.flatMap((radio) =>
        crowds(stretchesOf(radio, call), call.maxTalkers).map((crowd) => ({
          at: crowd[0]?.from ?? 0,
          what: `${radio.id} heard ${crowd.map(({ talker }) => talker).join(' and ')}`,
        })),
      ),
  },

  'nobody is heard without a grant': {
    unless: [],
    find: ({ radios }, { faults }) =>
      radios.flatMap((sender) => {
        const grants = grantsOf(sender);
        // A rollback can bring back a grant that its radio has given up.
        const revived = grants.length > 0 ? faults.filter(({ excuse }) => excuse === 'writes') : [];
        const allowed = sender.said.map((at) => [...grants, ...revived].some((span) => covers(span, at)));
        return radios.flatMap(({ id, heard }) =>
          heard
            .filter(({ from, index }) => from === sender.id && !allowed[index])
            .map(({ at }) => ({ at, what: `${id} heard ${sender.id}` })),
        );
      }),
  },

  'nobody is heard twice, or from another call': {
    unless: [],
    find: ({ radios }) =>
      radios.flatMap(({ id, heard }) => {
        const seen = new Set<string>();
        return heard.flatMap(({ at, from, index }) => {
          const expected = radios.some((radio) => radio.id === from) && !seen.has(`${from} ${index}`);
          seen.add(`${from} ${index}`);
          return expected ? [] : { at, what: `${id} got packet ${index} of ${from}` };
        });
      }),
  },

  'no more radios hold a grant than allowed': {
    unless: ['legs', 'writes'],
    find: (call) =>
      crowds(grantsIn(call), call.maxTalkers).map((crowd) => ({
        at: crowd[0]?.from ?? 0,
        what: `${crowd.map(({ radio }) => radio.id).join(' and ')} held one`,
      })),
  },

  'no talker is cut off': {
    unless: ['legs', 'writes'],
    find: (call) =>
      grantsIn(call)
        .filter(({ cutOff }) => cutOff && call.silentFor === undefined)
        .map(({ to, radio }) => ({ at: to, what: `${radio.id} lost the floor without Floor Revoke` })),
  },

  'no voice is lost': {
    unless: ['legs', 'writes'],
    find: (call) =>
      lossesIn(call).map(({ at, talker, listener }) => ({
        at,
        what: `${listener} missed a packet of ${talker}`,
      })),
  },

  'no event is missed or repeated': {
    unless: ['writes'],
    find: ({ id, events }) =>
      events.flatMap(({ at, sequence }, index) => {
        const before = events[index - 1];
        if (!before || sequence === before.sequence + 1) return [];
        return { since: before.at, at, what: `${id}: event ${sequence} followed ${before.sequence}` };
      }),
  },

  'no call is lost': {
    unless: [],
    find: ({ radios }, { rollCallAt: at }) =>
      radios.flatMap(({ id, floor }) => {
        if (!floor.some(({ type }) => type === 'request')) return [];
        return radios
          .filter(({ listener, heard }) => listener && !heard.some((one) => one.from === id && one.at > at))
          .map((listener) => ({ at, what: `${listener.id} did not hear ${id} in the roll call` }));
      }),
  },

  'every floor comes free': {
    unless: [],
    find: ({ radios }, { rollCallAt }) =>
      radios.flatMap(({ id, floor }) => {
        const last = floor.findLast(({ type }) => ['idle', 'taken', 'granted'].includes(type));
        if (last?.type === 'idle') return [];
        return { at: Math.max(last?.at ?? 0, rollCallAt), what: `${id} was not left with Floor Idle` };
      }),
  },
};

export function check(history: History): Violation[] {
  const excused = ({ unless }: Rule, { at, since = at }: Finding) =>
    history.faults.some(
      ({ excuse, from, to }) => excuse && unless.includes(excuse) && from - IN_FLIGHT <= at && since <= to,
    );
  const broken = Object.entries(RULES).flatMap(([name, rule]) =>
    history.calls
      .flatMap((call) => rule.find(call, history))
      .filter((finding) => !excused(rule, finding))
      .map(({ at, what }) => ({ rule: name, at, what })),
  );
  const leaks = history.leftovers.map((what) => ({ rule: 'nothing leaks', at: history.rollCallAt, what }));
  return [...broken, ...leaks];
}
