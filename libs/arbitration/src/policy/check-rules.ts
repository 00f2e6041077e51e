import type { CallKind, CallRules, FloorMode, Timers } from '../state/call.js';

const SHORTEST = 10;
const LONGEST = 7 * 24 * 3_600_000;
const MAX_TALKERS = 32;
/** The Queue Info field has no higher position (8.2.3.5). */
const MAX_QUEUE_CAPACITY = 253;

type Durations = Exclude<keyof Timers, 'c7FloorIdle' | 'c20FloorGranted'>;

/** The API's name for each timer, and its range in milliseconds. */
const DURATIONS: Record<Durations, [field: string, least: number, most: number]> = {
  t1EndOfMedia: ['t1_end_of_media', SHORTEST, 6000],
  t2StopTalking: ['t2_stop_talking', SHORTEST, LONGEST],
  t3StopTalkingGrace: ['t3_stop_talking_grace', 0, LONGEST],
  t4Inactivity: ['t4_inactivity', SHORTEST, LONGEST],
  t7FloorIdle: ['t7_floor_idle', SHORTEST, LONGEST],
  t8FloorRevoke: ['t8_floor_revoke', SHORTEST, LONGEST],
  t9RetryAfter: ['t9_retry_after', 0, 30_000],
  t11EndOfMediaDual: ['t11_end_of_media_dual', SHORTEST, 6000],
  t12StopTalkingDual: ['t12_stop_talking_dual', SHORTEST, LONGEST],
  t20FloorGranted: ['t20_floor_granted', SHORTEST, LONGEST],
  releaseDrain: ['release_drain', 0, 6000],
};

const MODE_NAMES: Record<FloorMode, string> = {
  'single-talker': 'FLOOR_MODE_SINGLE_TALKER',
  'audio-cut-in': 'FLOOR_MODE_AUDIO_CUT_IN',
  'dual-floor': 'FLOOR_MODE_DUAL_FLOOR',
  'multi-talker': 'FLOOR_MODE_MULTI_TALKER',
};

const KIND_NAMES: Record<CallKind, string> = {
  prearranged: 'CALL_KIND_PREARRANGED_GROUP',
  chat: 'CALL_KIND_CHAT_GROUP',
  private: 'CALL_KIND_PRIVATE',
  broadcast: 'CALL_KIND_BROADCAST',
  'ambient-local': 'CALL_KIND_AMBIENT_LISTENING_LOCAL',
  'ambient-remote': 'CALL_KIND_AMBIENT_LISTENING_REMOTE',
};

function checkDuration(field: string, value: number, least: number, most: number): string | undefined {
  if (value >= least && value <= most) return undefined;
  return `policy.${field} must be from ${least / 1000}s to ${most / 1000}s, not ${value / 1000}s`;
}

function checkCount(field: string, value: number, least: number, most: number): string | undefined {
  if (Number.isInteger(value) && value >= least && value <= most) return undefined;
  return `policy.${field} must be a whole number from ${least} to ${most}, not ${value}`;
}

function checkRanges(rules: CallRules): string | undefined {
  const { timers } = rules;
  for (const [timer, [field, least, most]] of Object.entries(DURATIONS)) {
    const problem = checkDuration(`timers.${field}`, timers[timer as Durations], least, most);
    if (problem) return problem;
  }
  return (
    checkDuration('early_media', rules.earlyMedia, 0, 60_000) ??
    checkCount('timers.c7_floor_idle', timers.c7FloorIdle, 1, 65_535) ??
    checkCount('timers.c20_floor_granted', timers.c20FloorGranted, 1, 65_535) ??
    checkCount('queue_capacity', rules.queueCapacity, 0, MAX_QUEUE_CAPACITY) ??
    checkCount('preemptive_priority', rules.preemptivePriority, 1, 255)
  );
}

function checkMode({ mode, maxTalkers, queueCapacity, timers }: CallRules): string | undefined {
  if (mode === 'multi-talker') return checkCount('max_talkers', maxTalkers, 2, MAX_TALKERS);
  if (maxTalkers !== 1) return `policy.max_talkers needs policy.mode ${MODE_NAMES['multi-talker']}`;
  if (mode !== 'audio-cut-in') return undefined;
  if (queueCapacity > 0)
    return `policy.queue_capacity must be 0 with ${MODE_NAMES[mode]}, which never queues`;
  if (timers.t3StopTalkingGrace > 0) {
    return `policy.timers.t3_stop_talking_grace must be 0 with ${MODE_NAMES[mode]}, which gives no grace`;
  }
  return undefined;
}

function checkKind({ kind, mode, temporaryGroup }: CallRules): string | undefined {
  if (kind === 'prearranged' || kind === 'chat') return undefined;
  const mismatch = `policy.mode ${MODE_NAMES[mode]} does not go with kind ${KIND_NAMES[kind]}`;
  if (kind === 'broadcast') {
    return mode === 'multi-talker' || mode === 'dual-floor'
      ? `${mismatch}, where only the initiator talks`
      : undefined;
  }
  if (mode !== 'single-talker') return `${mismatch}, which is not a group call`;
  return temporaryGroup
    ? `temporary_group does not go with kind ${KIND_NAMES[kind]}, which is not a group call`
    : undefined;
}

/** Why these settings are out of range or contradict each other, in the API's words; nothing if they are sound. */
export function checkRules(rules: CallRules): string | undefined {
  return checkRanges(rules) ?? checkKind(rules) ?? checkMode(rules);
}
