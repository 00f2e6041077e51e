import { allTalkers } from '../state/floor.js';
import type { Floor, Talker } from '../state/floor.js';
import type { Turn } from '../state/turn.js';
import { endGrant } from './general.js';
import { limitsOf } from './talker.js';

// T1 and T11 (6.3.4.4.3, 6.3.4.5.6, 6.3.6.3.3). Voice never comes here, so when one of them could have expired the
// talker's relay is asked, and only its word ends the burst.

const ASK_AGAIN_AFTER = 1000;

export function askAboutSilence(turn: Turn, talker: Talker): void {
  const { participantId, audioSsrc } = talker.claim;
  talker.t1EndOfMedia = turn.now + ASK_AGAIN_AFTER;
  turn.effects.push({ kind: 'ask-silence', participantId, audioSsrc });
}

export function receiveSilence(turn: Turn, talker: Talker, duration: number): void {
  const { floor, now } = turn;
  const { permission, handedOverAt = 0 } = talker;
  const began = now - duration;
  const { endOfMedia } = limitsOf(floor, talker === floor.overriding || began < handedOverAt);
  // A revoke stops T1, and only a later packet starts it again (6.3.4.5.2, 6.3.4.5.3).
  const stopped = permission.state === 'pending-revoke' && began <= permission.revokedAt;
  if (stopped) talker.t1EndOfMedia = now + endOfMedia;
  else if (duration < endOfMedia) talker.t1EndOfMedia = now + endOfMedia - duration;
  else endGrant(turn, talker);
}

/** Whether something hangs on a burst's first packet before T1 would ask about it: T20, T2, or held speech. */
export function needsFirstPacket(floor: Floor): boolean {
  const { mode, timers } = floor.rules;
  return (
    mode === 'dual-floor' ||
    timers.t2StopTalking <= timers.t1EndOfMedia ||
    floor.holdEarlyMedia === true ||
    floor.heldSpeech !== undefined ||
    allTalkers(floor).some(({ permission }) => permission.state === 'permitted' && permission.t20FloorGranted)
  );
}
