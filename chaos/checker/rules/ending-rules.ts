import { CROSSING, LOSS_TIME } from '../limits.js';
import { releaseForgotten, type Rules } from './rule.js';

export const ENDING_RULES: Rules = {
  'no call is lost': ({ call: { radios, lostAt }, rollCallAt: at }) =>
    radios.flatMap(({ id, floor, removedAt }) => {
      if ((lostAt ?? removedAt) !== undefined || !floor.some(({ type }) => type === 'request')) return [];
      return radios
        .filter(({ listener, heard }) => listener && !heard.some((one) => one.from === id && one.at > at))
        .map((listener) => ({ at, what: `${listener.id} did not hear ${id} in the roll call` }));
    }),

  'every floor comes free': ({ call: { radios, lostAt }, rollCallAt }) =>
    radios.flatMap(({ id, floor, removedAt }) => {
      const last = floor.findLast(({ type }) => ['idle', 'taken', 'granted'].includes(type));
      if ((lostAt ?? removedAt) !== undefined || last?.type === 'idle') return [];
      return { at: Math.max(last?.at ?? 0, rollCallAt), what: `${id} was not left with Floor Idle` };
    }),

  'a removed radio hears nothing': (evidence) =>
    evidence.call.radios.flatMap((radio) =>
      radio.heard
        .filter(({ at }) => at > (radio.removedAt ?? Infinity) + CROSSING)
        .filter(({ at }) => !releaseForgotten(evidence, radio, at))
        .map(({ at, from }) => ({ at, what: `${radio.id} heard ${from}` })),
    ),

  'a call that Redis lost falls silent': ({ call: { radios, lostAt = Infinity } }) =>
    radios.flatMap(({ id, floor, heard }) =>
      [heard.at(-1), floor.findLast(({ type }) => type === 'granted')].flatMap((last) =>
        last && last.at > lostAt + LOSS_TIME ? { at: last.at, what: `${id} was still served` } : [],
      ),
    ),
};
