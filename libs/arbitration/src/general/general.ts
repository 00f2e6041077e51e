import { endDualFloor, handOverDualFloor } from '../dual-floor/dual.js';
import { allTalkers } from '../state/floor.js';
import type { Floor, FloorRequest, Talker } from '../state/floor.js';
import {
  fanOutIdle,
  fanOutRemainingTalker,
  fanOutTaken,
  fanOutTalkerStopped,
  sendTaken,
} from '../messages/notices.js';
import { postponeIdle } from './held-speech.js';
import { contenders, dequeue } from './queue.js';
import { limitsOf, newTalker, repeatAt, retireTalker, revokeCauseOf, sendPermission } from './talker.js';
import { requesterOf } from '../state/requester.js';
import type { Turn } from '../state/turn.js';

// The general machine (6.3.4): one function enters each state.

/** Whether a request can be granted without anyone having to stop. */
export function hasPlaceFor({ talkers, rules }: Floor, request: FloorRequest): boolean {
  return talkers.length === 0 || (talkers.length < rules.maxTalkers && !request.multiTalkerBarred);
}

/** 6.3.4.4.2, and 6.3.4.4.7a for a further talker. */
export function enterFloorTaken(turn: Turn, request: FloorRequest): Talker {
  const { floor } = turn;
  const talker = newTalker(turn, request, false);
  floor.general = { state: 'taken' };
  floor.talkers.push(talker);
  sendPermission(turn, talker);
  fanOutTaken(turn, [talker.claim]);
  return talker;
}

/** 6.3.2.2: grants the caller the floor before anyone has answered, if its speech can be held meanwhile. */
export function grantEarly(turn: Turn, request: FloorRequest): void {
  if (turn.floor.rules.earlyMedia === 0) return;
  turn.floor.holdEarlyMedia = true;
  enterFloorTaken(turn, request);
}

/** 6.3.4.3.2, when nobody waits within reach. Floor Idle makes the others give up their places (6.2.4.9.8). */
export function enterFloorIdle(turn: Turn, releasedBy?: string): void {
  const { floor, now } = turn;
  const { timers } = floor.rules;
  for (const { claim, unreachable } of floor.queue) if (unreachable) dequeue(turn, claim);
  const t7FloorIdle = repeatAt(now + timers.t7FloorIdle, 1, timers.c7FloorIdle);
  floor.general = { state: 'idle', t4Inactivity: now + timers.t4Inactivity, t7FloorIdle, releasedBy };
  postponeIdle(floor, now);
  fanOutIdle(turn);
  turn.emit({ type: 'idle' });
}

/** 6.3.4.5.2. It stops T1, T2 and T20. The overriding talker of a dual floor gets no grace (6.3.6.3.4). */
export function enterPendingRevoke(turn: Turn, talker: Talker, cause: number, reason?: 'operator'): void {
  const { floor, now } = turn;
  if (talker.permission.state !== 'permitted') return;
  const { t3StopTalkingGrace, t8FloorRevoke } = floor.rules.timers;
  const grace = talker === floor.overriding ? 0 : t3StopTalkingGrace;
  const until = Math.min(now + grace, talker.permission.until ?? Infinity);
  talker.t1EndOfMedia = now + limitsOf(floor, talker === floor.overriding).endOfMedia;
  talker.permission = {
    state: 'pending-revoke',
    until,
    cause,
    revokedAt: now,
    t8FloorRevoke: now + t8FloorRevoke,
  };
  sendPermission(turn, talker);
  const { claim } = talker;
  turn.emit({ type: 'revoked', ...requesterOf(claim), cause, reason, audioSsrc: claim.audioSsrc });
  if (until <= now) endGrant(turn, talker);
}

/** 6.3.4.4.6, 6.3.4.5.4. Late packets pass for the drain time, if there is one, but not beyond T2 or T3. */
export function enterPendingRelease(turn: Turn, talker: Talker): void {
  const { floor, now } = turn;
  const { permission } = talker;
  if (permission.state === 'pending-release') return;
  const drain = talker === floor.overriding ? 0 : floor.rules.timers.releaseDrain;
  const t2StopTalking = permission.state === 'permitted' ? permission.t2StopTalking : undefined;
  const until = Math.min(now + drain, t2StopTalking ?? permission.until ?? Infinity);
  talker.permission = { state: 'pending-release', until, cause: revokeCauseOf(talker) };
  if (until <= now) endGrant(turn, talker);
}

/** Ends a talker's permission, for whatever reason, with all its timers (6.3.4.3.2). Weighing the queue fills its place. */
export function endGrant(turn: Turn, talker: Talker): void {
  const { floor } = turn;
  if (talker === floor.overriding) {
    endDualFloor(turn, talker);
    return;
  }
  const { claim } = talker;
  floor.talkers = floor.talkers.filter((other) => other !== talker);
  retireTalker(turn, talker);
  if (floor.overriding) {
    handOverDualFloor(turn, floor.overriding, claim);
    return;
  }
  const released = talker.permission.state === 'pending-release';
  if (floor.rules.mode === 'multi-talker') {
    fanOutTalkerStopped(turn, claim, released);
    if (!released) sendTaken(turn, claim);
    fanOutRemainingTalker(turn, released ? [] : [claim]);
  }
  if (floor.talkers.length + contenders(floor).length === 0)
    enterFloorIdle(turn, released ? claim.participantId : undefined);
}

/** 6.3.4.3.5 */
export function expireT4(turn: Turn): void {
  const { floor, now } = turn;
  if (floor.general.state !== 'idle') return;
  turn.emit({ type: 'inactive' });
  if (floor.rules.releaseOnInactivity) {
    endCall(turn, 'releasing');
    turn.effects.push({ kind: 'release-call' });
  } else {
    floor.general = { ...floor.general, t4Inactivity: now + floor.rules.timers.t4Inactivity };
  }
}

/** Call release step 1 (6.3.4.6) or a regroup (6.3.4.1): media and timers stop, and nobody is told. */
export function endCall(turn: Turn, state: 'releasing' | 'regrouped'): void {
  const { floor } = turn;
  for (const { claim } of allTalkers(floor)) {
    turn.emit({ type: 'released', ...requesterOf(claim), reason: 'call-ended', audioSsrc: claim.audioSsrc });
  }
  for (const { claim } of floor.queue) dequeue(turn, claim);
  floor.general = { state };
  floor.talkers = [];
  floor.straySenders = [];
  floor.quiet = [];
  floor.t9RetryAfter = [];
  delete floor.overriding;
  delete floor.initiator;
  delete floor.holdEarlyMedia;
  delete floor.heldSpeech;
}
