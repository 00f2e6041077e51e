import type { ConnectEntry, SessionLog } from '../../history.js';
import type { Waivers } from '../waivers.js';
import { gapsIn } from './event-rules.js';
import { ANY_FAULT, type Finding } from './rule.js';

type SessionRules = Record<string, (session: SessionLog, waivers: Waivers) => Finding[]>;

/** Each Connect that the service took on, with its events, and the time until the session's next. */
function storiesOf({ connects, events }: SessionLog) {
  return connects
    .map((connect, index) => ({
      ...connect,
      to: connects[index + 1]?.at ?? Infinity,
      told: events.filter(({ callId }) => callId === connect.callId),
    }))
    .filter(({ taken }) => taken);
}

const answerTo = ({ refuses }: ConnectEntry) => (refuses ? 'refused' : 'connected');

export const SESSION_RULES: SessionRules = {
  // A call that was accepted has one more event, for its end.
  'every Connect has exactly one outcome': (session, waivers) =>
    storiesOf(session).flatMap(({ at, to, callId, told }) => {
      const story = told.map(({ type }) => type).join(', ');
      if (['connected, disconnected', 'disconnected'].includes(story)) return [];
      if (waivers.excuse(['writes'], [], at, to)) return [];
      return { at, what: `${session.id} had [${story}] for ${callId}` };
    }),

  "a Connect's outcome is the client's answer": (session, waivers) =>
    storiesOf(session).flatMap((story) => {
      const { at, callId, told } = story;
      const [first] = told;
      const outcome = first?.type === 'connected' ? first.type : first?.reason;
      if (!first || outcome === answerTo(story)) return [];
      // A fault can keep the answer away, but not turn it into the other one.
      const unanswered = outcome !== 'connected' && outcome !== 'refused';
      if (unanswered && waivers.excuse(ANY_FAULT, [session], at, first.at)) return [];
      return { at, what: `${session.id} had "${outcome ?? ''}" for ${callId}` };
    }),

  // ConnectSession commits twice, and is undone if an outage keeps the two apart for long.
  'no session is put out of its call': (session, waivers) =>
    storiesOf(session).flatMap(({ at, endedAt = Infinity, callId, told }) => {
      const early = told.find(
        ({ reason, at }) => ['call-released', 'session-released'].includes(reason) && at < endedAt,
      );
      if (
        !early ||
        waivers.excuse(['outage', 'writes'], [session], at) ||
        waivers.excuse(['writes'], [], early.at)
      )
        return [];
      return { at: early.at, what: `${session.id} was put out of ${callId}` };
    }),

  'a client is told that its call is over': (session, waivers) =>
    storiesOf(session)
      .filter(({ clientOut, at, to }) => !clientOut && !waivers.excuse(ANY_FAULT, [session], at, to))
      .map(({ at, callId }) => ({ at, what: `${session.id} got no Disconnect for ${callId}` })),

  'every session comes free': ({ id, connects, events, lost }) => {
    const last = events.findLast(({ type }) => type !== 'other');
    if (lost || connects.length === 0 || last?.type === 'free') return [];
    return [{ at: last?.at ?? 0, what: `${id} was left in use` }];
  },

  "no session's event is missed or repeated": gapsIn,
};
