import { RevokeCause } from '#wire';
import { claimFor } from '../towards-participant/claim.js';
import type { ReleaseReason } from '../effect.js';
import type { Floor, FloorRequest, Repeat, Talker } from '../state/floor.js';
import { floorGranted, floorRevoke } from '../messages/messages.js';
import { startQuietPeriod, startRetryAfter } from '../towards-participant/periods.js';
import { noteSpeech } from './held-speech.js';
import { removeQueued } from './queue.js';
import { forgetStraySender } from '../towards-participant/stray-media.js';
import { requesterOf } from '../state/requester.js';
import type { Turn } from '../state/turn.js';

// What a grant of the general machine and a grant of the dual floor machine have in common.

interface Limits {
  endOfMedia: number;
  stopTalking: number;
  grace: number;
}

export function limitsOf({ rules: { timers } }: Floor, overriding: boolean): Limits {
  return overriding
    ? { endOfMedia: timers.t11EndOfMediaDual, stopTalking: timers.t12StopTalkingDual, grace: 0 }
    : {
        endOfMedia: timers.t1EndOfMedia,
        stopTalking: timers.t2StopTalking,
        grace: timers.t3StopTalkingGrace,
      };
}

/** The timer for the next copy of a message, unless the counter has reached its limit. */
export function repeatAt(at: number, copies: number, limit: number): Repeat | undefined {
  return copies < limit ? { at, copies } : undefined;
}

/** Enters 'U: permitted' and starts T1 or T11, and T20 if the request was queued. */
export function newTalker(turn: Turn, request: FloorRequest, overriding: boolean): Talker {
  const { floor, now } = turn;
  const { kind, timers } = floor.rules;
  const { endOfMedia, stopTalking, grace } = limitsOf(floor, overriding);
  const claim = claimFor(turn, request);
  const wasQueued = removeQueued(floor, request)?.confirmed;
  const t20FloorGranted = wasQueued && repeatAt(now + timers.t20FloorGranted, 1, timers.c20FloorGranted);
  // Ambient listening has no T2, and so no end (6.3.4.4.5).
  const endless = kind === 'ambient-local' || kind === 'ambient-remote';
  forgetStraySender(floor, claim.participantId);
  // When somebody else is granted, the relay sends what is left of it at once.
  if (floor.heldSpeech?.claim.participantId !== claim.participantId) delete floor.heldSpeech;
  turn.emit({ type: 'granted', ...requesterOf(claim), audioSsrc: claim.audioSsrc });
  return {
    claim,
    grantedAt: now,
    t1EndOfMedia: now + endOfMedia,
    permission: {
      state: 'permitted',
      ...(!endless && { until: now + endOfMedia + stopTalking + grace }),
      ...(t20FloorGranted && { t20FloorGranted }),
    },
  };
}

/** Repeats the message that the talker's state began with. A Floor Granted gives the talk time that is left. */
export function sendPermission(turn: Turn, talker: Talker): void {
  const { floor, now } = turn;
  const { claim, permission } = talker;
  if (permission.state === 'pending-revoke') {
    turn.reply(claim, floorRevoke(floor, permission.cause, talker));
  } else if (permission.state === 'permitted') {
    const { stopTalking } = limitsOf(floor, talker === floor.overriding);
    const left = permission.t2StopTalking === undefined ? stopTalking : permission.t2StopTalking - now;
    turn.reply(claim, floorGranted(floor, talker, left));
  }
}

/** 6.3.4.4.9, 6.3.4.4.10 */
export function expireT20(turn: Turn, talker: Talker): void {
  const { permission } = talker;
  if (permission.state !== 'permitted' || !permission.t20FloorGranted) return;
  const { timers } = turn.floor.rules;
  const copies = permission.t20FloorGranted.copies + 1;
  const t20FloorGranted = repeatAt(turn.now + timers.t20FloorGranted, copies, timers.c20FloorGranted);
  talker.permission = { ...permission, t20FloorGranted };
  sendPermission(turn, talker);
}

/** 6.3.5.6.3 */
export function expireT8(turn: Turn, talker: Talker): void {
  if (talker.permission.state !== 'pending-revoke') return;
  const t8FloorRevoke = turn.now + turn.floor.rules.timers.t8FloorRevoke;
  talker.permission = { ...talker.permission, t8FloorRevoke };
  sendPermission(turn, talker);
}

/** 6.3.4.4.5, 6.3.6.3.5. T2 runs from the first packet, not from the report. */
export function receiveMedia(turn: Turn, talker: Talker, firstAt: number, lastAt: number): void {
  const { floor, now } = turn;
  const { permission, grantedAt } = talker;
  const { stopTalking, grace } = limitsOf(floor, talker === floor.overriding);
  const startedAt = Math.max(grantedAt, Math.min(firstAt, now));
  noteSpeech(turn, talker, startedAt, Math.min(lastAt, now));
  if (permission.state !== 'permitted') return;
  const { until } = permission;
  if (until === undefined) {
    talker.permission = { state: 'permitted' };
    return;
  }
  const t2StopTalking = permission.t2StopTalking ?? Math.min(startedAt + stopTalking, until - grace);
  talker.permission = { state: 'permitted', until, t2StopTalking };
}

/** T2 or T12. Until the first packet is known, it is taken to have come as late as T1 allows. */
export function stopTalkingAt(floor: Floor, talker: Talker): number | undefined {
  const { permission } = talker;
  if (permission.state !== 'permitted' || permission.until === undefined) return undefined;
  return permission.t2StopTalking ?? permission.until - limitsOf(floor, talker === floor.overriding).grace;
}

/** The cause with which the talker was revoked, if it was. */
export function revokeCauseOf({ permission }: Talker): number | undefined {
  return permission.state === 'permitted' ? undefined : permission.cause;
}

function releaseReason(turn: Turn, talker: Talker): ReleaseReason {
  if (talker.claim.participantId === turn.departed) return 'left';
  if (revokeCauseOf(talker) !== undefined) return 'revoked';
  return talker.permission.state === 'pending-release' ? 'released' : 'silence';
}

/** Reports that a grant is over, and starts the periods that follow one. */
export function retireTalker(turn: Turn, talker: Talker): void {
  const { claim } = talker;
  const reason = releaseReason(turn, talker);
  turn.emit({ type: 'released', ...requesterOf(claim), reason, audioSsrc: claim.audioSsrc });
  // Its last packet is known only if it fell silent.
  if (reason !== 'silence' && turn.floor.heldSpeech) noteSpeech(turn, talker, turn.now, turn.now);
  // What an early client sends after T1 is not late but new, and only Floor Revoke will stop it.
  if (reason !== 'silence' || !claim.earlyClient) startQuietPeriod(turn, claim.participantId);
  if (revokeCauseOf(talker) === RevokeCause.tooLong) startRetryAfter(turn, claim);
}
