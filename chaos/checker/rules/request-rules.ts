import type { FloorEntry, RadioLog } from '../../history.js';
import { DENY, REVOKE } from '../causes.js';
import { ANSWER_TIME, T1_END_OF_MEDIA, T3_GRACE } from '../limits.js';
import { covers, type Span } from '../spans.js';
import { secondOutcomesOf } from '../outcomes.js';
import { ANY_FAULT, type Evidence, LOSSY, type Rules } from './rule.js';

/** A Floor Release withdraws the request. */
const ENDS_WAIT = new Set(['granted', 'deny', 'queuePositionInfo', 'revoke', 'release']);
const ENDS_QUEUEING = new Set(['granted', 'deny', 'revoke', 'release', 'idle', 'queuedFloorRequests']);

/** From each message that `begins` a wait to the next of these types. */
function waitsOf(radio: RadioLog, begins: (entry: FloorEntry) => boolean, ends: Set<string>): Span[] {
  const waits: Span[] = [];
  let to = radio.leftAt ?? Infinity;
  for (const entry of radio.floor.toReversed()) {
    if (begins(entry)) waits.push({ from: entry.at, to });
    if (ends.has(entry.type)) to = entry.at;
  }
  return waits.reverse();
}

/** An outage puts the answer off, and a pre-emptor that cannot queue hears nothing during the talker's grace. */
function answerDue({ waivers }: Evidence, radio: RadioLog, askedAt: number): number {
  let due = askedAt + ANSWER_TIME + (radio.preempts ? T3_GRACE : 0);
  for (const { from, to } of waivers.touching(['outage'], [radio]).sort((a, b) => a.from - b.from))
    if (from <= due) due = Math.max(due, to + ANSWER_TIME);
  return due;
}

/** When the server may have had the floor down as another radio's. That includes grants which were not taken up. */
function takenFrom({ call, grants }: Evidence, radio: RadioLog): Span[] {
  const others = call.radios.filter((other) => other !== radio);
  const offers = others.flatMap(({ floor }) => floor.filter(({ type }) => type === 'granted'));
  const held = grants
    .filter((grant) => grant.radio !== radio)
    .map(({ from, to, end }) => ({ from, to: end?.type === 'revoke' ? to + T3_GRACE : to }));
  return [...held, ...offers.map(({ at }) => ({ from: at, to: at }))]
    .map(({ from, to }) => ({ from: from - ANSWER_TIME, to: to + ANSWER_TIME }))
    .sort((a, b) => a.from - b.from);
}

/** A fault can keep another radio's grant or release from it, and the floor is then taken until T1 ends. */
function mayBeStuck({ call, waivers }: Evidence, from: number, to: number): boolean {
  const talkers = call.radios.filter(({ listener }) => !listener);
  return waivers.excuse(ANY_FAULT, talkers, from - T1_END_OF_MEDIA, to);
}

function denialHadCause(evidence: Evidence, radio: RadioLog, taken: Span[], { at, cause }: FloorEntry) {
  if (cause === DENY.retryAfter)
    return radio.floor.some((one) => one.type === 'revoke' && one.cause === REVOKE.tooLong && one.at < at);
  if (cause === DENY.anotherHasPermission || cause === DENY.queueFull)
    return taken.some((span) => covers(span, at)) || mayBeStuck(evidence, at, at);
  // The request may have been held up beyond the end of the fault that kept its other copies from being sent.
  const request = radio.floor.findLast((one) => one.type === 'request' && one.at < at);
  const since = request && at - request.at < 2 * ANSWER_TIME ? request.at : at;
  return evidence.waivers.excuse(['outage', 'legs', 'writes'], [radio], since, at);
}

export const REQUEST_RULES: Rules = {
  'every request is answered in time': (evidence) =>
    evidence.call.radios.flatMap((radio) =>
      waitsOf(radio, ({ type, repeat }) => type === 'request' && !repeat, ENDS_WAIT)
        .filter(({ from, to }) => to - from > ANSWER_TIME && to > answerDue(evidence, radio, from))
        .filter(
          ({ from }) => !evidence.waivers.excuse(LOSSY, [radio], from, answerDue(evidence, radio, from)),
        )
        .map(({ from, to }) => ({ at: from, what: `${radio.id} waited ${Math.round(to - from)} ms` })),
    ),

  'no request has two outcomes': ({ call, waivers }) =>
    call.radios.flatMap((radio) =>
      secondOutcomesOf(radio)
        .filter(({ at }) => !waivers.excuse(['writes'], [], at))
        .map(({ at, type }) => ({ at, what: `${radio.id} got "${type}" for a request that was settled` })),
    ),

  'no request is denied without cause': (evidence) =>
    evidence.call.radios.flatMap((radio) => {
      const denials = radio.floor.filter(({ type }) => type === 'deny');
      const taken = denials.length > 0 ? takenFrom(evidence, radio) : [];
      return denials
        .filter((denial) => !denialHadCause(evidence, radio, taken, denial))
        .map(({ at, cause }) => ({ at, what: `${radio.id} got deny cause ${cause ?? 0}` }));
    }),

  'nobody is queued for a free floor': (evidence) =>
    evidence.call.radios.flatMap((radio) => {
      const waits = waitsOf(radio, ({ type }) => type === 'queuePositionInfo', ENDS_QUEUEING);
      const taken = waits.length > 0 ? takenFrom(evidence, radio) : [];
      return waits.flatMap(({ from, to }) => {
        const freeAt = taken.reduce((at, span) => (covers(span, at) ? span.to : at), from);
        if (to <= freeAt + ANSWER_TIME || mayBeStuck(evidence, from, freeAt + ANSWER_TIME)) return [];
        return { at: freeAt, what: `${radio.id} stayed in the queue` };
      });
    }),
};
