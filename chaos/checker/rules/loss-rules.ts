import { LOSS_TIME } from '../limits.js';
import type { Rules } from './rule.js';

export const LOSS_RULES: Rules = {
  'a call that Redis lost is reported': ({ call: { id, radios, events, lostAt }, waivers }) => {
    if (lostAt === undefined || events.some(({ type }) => type === 'lost')) return [];
    // Only a relay can tell, and one that fails forgets.
    const witnessed = radios.some(
      (radio) =>
        radio.floor.some(({ type }) => type === 'idle' || type === 'taken') &&
        (radio.leftAt ?? Infinity) >= lostAt + LOSS_TIME &&
        waivers.touching(['legs'], [radio]).length === 0,
    );
    return witnessed ? [{ at: lostAt, what: `${id} went without an event` }] : [];
  },

  'only a loss is reported as one, and once': ({ call: { id, events }, waivers }) => {
    const reports = events.filter(({ type }) => type === 'lost');
    const rollbacks = waivers.touching(['writes'], []).length;
    return reports.flatMap(({ at, participantId }, index) => {
      const earlier = reports.slice(0, index).filter((one) => one.participantId === participantId);
      if (earlier.length < rollbacks && waivers.excuse(['writes'], [], at)) return [];
      return { at, what: `${participantId || id} was reported lost` };
    });
  },
};
