import { DEFAULT_TIMERS } from '../index.js';
import type { CallRules, Member, Timers } from '../index.js';

/** The defaults that the API documents. */
export function rulesOf(
  settings: Partial<Omit<CallRules, 'timers'>> = {},
  timers: Partial<Timers> = {},
): CallRules {
  const cutIn = settings.mode === 'audio-cut-in';
  return {
    kind: 'prearranged',
    urgency: 'normal',
    systemCall: false,
    temporaryGroup: false,
    mode: 'single-talker',
    maxTalkers: settings.mode === 'multi-talker' ? 2 : 1,
    queueCapacity: cutIn ? 0 : 32,
    preemptivePriority: 200,
    releaseOnInactivity: false,
    earlyMedia: 10_000,
    revokeLoneTalker: false,
    requestAcks: false,
    ...settings,
    timers: { ...DEFAULT_TIMERS, ...(cutIn && { t3StopTalkingGrace: 0 }), ...timers },
  };
}

export function memberOf(id: string, ssrc: number, settings: Partial<Member> = {}): Member {
  return {
    id,
    mcpttId: `sip:${id}@example.org`,
    entry: 'joining',
    ssrc,
    queueing: true,
    urgency: 'normal',
    listening: 'both',
    ...settings,
  };
}

export function seededRandom(seed = 1): () => number {
  let state = seed;
  return () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0);
}
