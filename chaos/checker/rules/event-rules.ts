import type { EventEntry, RadioLog } from '../../history.js';
import { EVENT_TIME } from '../limits.js';
import type { Waivers } from '../waivers.js';
import { ANY_FAULT, type Evidence, type Finding, type Rules } from './rule.js';

function grantEventsOf({ call }: Evidence, { id }: RadioLog): number[] {
  return call.events.flatMap(({ at, type, participantId }) =>
    type === 'granted' && participantId === id ? at : [],
  );
}

function grantsWithoutEvent(evidence: Evidence, radio: RadioLog): Finding[] {
  const { grants, waivers } = evidence;
  const events = grantEventsOf(evidence, radio);
  let next = 0;
  return grants.flatMap(({ radio: holder, askedAt, from }) => {
    if (holder !== radio) return [];
    // If a fault swallowed its Floor Release, a radio that asks again is given the grant that it had.
    const release = radio.floor.findLast(({ type, at }) => type === 'release' && at <= askedAt);
    if (waivers.excuse(ANY_FAULT, [radio], release?.at ?? askedAt, from)) return [];
    while ((events[next] ?? Infinity) < askedAt) next++;
    const at = events[next] ?? Infinity;
    const heldUp = () => at < Infinity && waivers.excuse(['outage'], [], from, at);
    if (at - from <= EVENT_TIME || heldUp()) next++;
    else if (!waivers.excuse(['writes'], [], from, from + EVENT_TIME))
      return { at: from, what: `a grant to ${radio.id} had no event` };
    return [];
  });
}

function eventsWithoutRequest(evidence: Evidence, radio: RadioLog): Finding[] {
  const requests = radio.floor.filter(({ type }) => type === 'request');
  return grantEventsOf(evidence, radio)
    .filter((at) => !evidence.waivers.excuse(['writes'], [], at))
    .filter((at, index) => at < (requests[index]?.at ?? Infinity))
    .map((at) => ({ at, what: `an event told of a grant that ${radio.id} had not asked for` }));
}

export function gapsIn(
  { id, events }: { id: string; events: Pick<EventEntry, 'at' | 'sequence'>[] },
  waivers: Waivers,
): Finding[] {
  return events.flatMap(({ at, sequence }, index) => {
    const before = events[index - 1];
    if (!before || sequence === before.sequence + 1 || waivers.excuse(['writes'], [], before.at, at))
      return [];
    return { at, what: `${id}: event ${sequence} followed ${before.sequence}` };
  });
}

export const EVENT_RULES: Rules = {
  'no event is missed or repeated': ({ call, waivers }) => gapsIn(call, waivers),

  'events match the grants': (evidence) =>
    evidence.call.radios.flatMap((radio) => [
      ...grantsWithoutEvent(evidence, radio),
      ...eventsWithoutRequest(evidence, radio),
    ]),
};
