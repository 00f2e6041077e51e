import { checkRules } from '../index.js';
import { rulesOf } from '../testing/fixtures.js';

describe('checkRules', () => {
  it.each([
    [{}, {}],
    [{ mode: 'audio-cut-in', kind: 'broadcast' }, {}],
    [{ mode: 'dual-floor', kind: 'chat', temporaryGroup: true }, { t11EndOfMediaDual: 6000 }],
    [{ mode: 'multi-talker', maxTalkers: 32, queueCapacity: 253 }, { t1EndOfMedia: 6000 }],
    [{ earlyMedia: 0 }, { t1EndOfMedia: 10, t2StopTalking: 10, t3StopTalkingGrace: 0, t9RetryAfter: 10 }],
  ])('accepts %j with %j', (settings, timers) => {
    expect(checkRules(rulesOf(settings, timers))).toBeUndefined();
  });

  it.each([
    [{ t1EndOfMedia: 6001 }, 'policy.timers.t1_end_of_media must be from 0.01s to 6s, not 6.001s'],
    [{ t11EndOfMediaDual: 6001 }, 't11_end_of_media_dual'],
    [{ t2StopTalking: 0 }, 't2_stop_talking'],
    [{ t3StopTalkingGrace: -1 }, 't3_stop_talking_grace'],
    [{ t4Inactivity: Infinity }, 't4_inactivity'],
    [{ t7FloorIdle: 9 }, 't7_floor_idle'],
    [{ t8FloorRevoke: NaN }, 't8_floor_revoke'],
    [{ t9RetryAfter: 30_001 }, 't9_retry_after'],
    [{ t12StopTalkingDual: 0 }, 't12_stop_talking_dual'],
    [{ t20FloorGranted: 0 }, 't20_floor_granted'],
    [{ releaseDrain: 6001 }, 'release_drain'],
    [{ c7FloorIdle: 0 }, 'c7_floor_idle'],
    [{ c20FloorGranted: 1.5 }, 'c20_floor_granted'],
  ])('11.1.3: refuses the timers %j', (timers, words) => {
    expect(checkRules(rulesOf({}, timers))).toContain(words);
  });

  it.each([
    [{ queueCapacity: 254 }, 'policy.queue_capacity must be a whole number from 0 to 253, not 254'],
    [{ preemptivePriority: 0 }, 'preemptive_priority'],
    [{ preemptivePriority: 256 }, 'preemptive_priority'],
    [{ earlyMedia: 60_001 }, 'early_media'],
    [{ maxTalkers: 2 }, 'policy.max_talkers needs policy.mode FLOOR_MODE_MULTI_TALKER'],
    [{ mode: 'multi-talker', maxTalkers: 1 }, 'max_talkers'],
    [{ mode: 'multi-talker', maxTalkers: 33 }, 'max_talkers'],
    [{ mode: 'audio-cut-in', queueCapacity: 1 }, 'queue_capacity must be 0 with FLOOR_MODE_AUDIO_CUT_IN'],
    [
      { mode: 'multi-talker', kind: 'private' },
      'FLOOR_MODE_MULTI_TALKER does not go with kind CALL_KIND_PRIVATE',
    ],
    [{ mode: 'multi-talker', kind: 'broadcast' }, 'CALL_KIND_BROADCAST'],
    [{ mode: 'dual-floor', kind: 'broadcast' }, 'FLOOR_MODE_DUAL_FLOOR'],
    [{ mode: 'audio-cut-in', kind: 'ambient-local' }, 'CALL_KIND_AMBIENT_LISTENING_LOCAL'],
    [{ temporaryGroup: true, kind: 'ambient-remote' }, 'temporary_group'],
  ])('refuses the settings %j', (settings, words) => {
    expect(checkRules(rulesOf(settings))).toContain(words);
  });

  it('6.3.4.5.1: refuses a grace under audio cut-in', () => {
    const rules = rulesOf({ mode: 'audio-cut-in' }, { t3StopTalkingGrace: 1 });
    expect(checkRules(rules)).toContain('t3_stop_talking_grace must be 0');
  });
});
