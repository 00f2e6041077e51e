// Judges a run by what the radios and the application server sent and received. It imports nothing of the service.
import type { History } from '../history.js';
import { grantsIn } from './grants.js';
import { ENDING_RULES } from './rules/ending-rules.js';
import { EVENT_RULES } from './rules/event-rules.js';
import { GRANT_RULES } from './rules/grant-rules.js';
import { LOSS_RULES } from './rules/loss-rules.js';
import { REQUEST_RULES } from './rules/request-rules.js';
import type { Finding, Rules } from './rules/rule.js';
import { VOICE_RULES } from './rules/voice-rules.js';
import { Waivers } from './waivers.js';

export interface Violation extends Finding {
  rule: string;
}

export const RULES: Rules = {
  ...VOICE_RULES,
  ...GRANT_RULES,
  ...REQUEST_RULES,
  ...EVENT_RULES,
  ...ENDING_RULES,
  ...LOSS_RULES,
};

export function check(history: History): Violation[] {
  const { calls, rollCallAt, leftovers } = history;
  const broken = calls.flatMap((call) => {
    const evidence = { call, grants: grantsIn(call), waivers: new Waivers(call, history), rollCallAt };
    return Object.entries(RULES).flatMap(([rule, find]) =>
      find(evidence).map((finding) => ({ rule, ...finding })),
    );
  });
  return [...broken, ...leftovers.map((what) => ({ rule: 'nothing leaks', at: rollCallAt, what }))];
}
