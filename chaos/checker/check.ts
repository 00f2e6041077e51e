// Judges a run by what the radios and the application server sent and received. It imports nothing of the service.
import type { History } from '../history.js';
import { grantsIn } from './grants.js';
import { BEARER_RULES } from './rules/bearer-rules.js';
import { ENDING_RULES } from './rules/ending-rules.js';
import { EVENT_RULES } from './rules/event-rules.js';
import { GRANT_RULES } from './rules/grant-rules.js';
import { LOSS_RULES } from './rules/loss-rules.js';
import { REQUEST_RULES } from './rules/request-rules.js';
import type { Finding, Rules } from './rules/rule.js';
import { SESSION_RULES } from './rules/session-rules.js';
import { VOICE_RULES } from './rules/voice-rules.js';
import { Waivers } from './waivers.js';

export interface Violation extends Finding {
  rule: string;
  /** The call or session, if the rule is about one. */
  subject?: string;
}

export const RULES: Rules = {
  ...VOICE_RULES,
  ...GRANT_RULES,
  ...REQUEST_RULES,
  ...EVENT_RULES,
  ...ENDING_RULES,
  ...LOSS_RULES,
};

function broken<Given extends unknown[]>(
  subject: string | undefined,
  rules: Record<string, (...given: Given) => Finding[]>,
  ...given: Given
): Violation[] {
  return Object.entries(rules).flatMap(([rule, find]) =>
    find(...given).map((finding) => ({ rule, subject, ...finding })),
  );
}

export function check(history: History): Violation[] {
  const { calls, sessions = [], carried = [], rollCallAt, leftovers } = history;
  return [
    ...calls.flatMap((call) =>
      broken(call.id, RULES, {
        call,
        grants: grantsIn(call),
        waivers: new Waivers(call, history),
        rollCallAt,
      }),
    ),
    // A session shares the fate of whichever call it is in, and no fault names it.
    ...sessions.flatMap((session) =>
      broken(session.id, SESSION_RULES, session, new Waivers({ id: session.id, brief: true }, history)),
    ),
    ...broken(undefined, BEARER_RULES, carried, calls),
    ...leftovers.map((what) => ({ rule: 'nothing leaks', at: rollCallAt, what })),
  ];
}
