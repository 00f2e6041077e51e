import { RevokeCause } from '#wire';
import { allTalkers } from './state/floor.js';
import type { Floor, StraySender, Talker } from './state/floor.js';
import { endGrant, enterPendingRevoke, expireT4 } from './general/general.js';
import { expireT7, t7Deadline } from './general/idle-copies.js';
import { askAboutSilence } from './general/silence.js';
import { weighQueue } from './general/weigh-queue.js';
import { expireStrayT8 } from './towards-participant/stray-media.js';
import { expireT20, expireT8, stopTalkingAt } from './general/talker.js';
import type { Turn } from './state/turn.js';

type Timer = { at: number } & (
  | { name: 't4Inactivity' | 't7FloorIdle' }
  | {
      name: 'endOfGrant' | 't1EndOfMedia' | 't2StopTalking' | 't8FloorRevoke' | 't20FloorGranted';
      talker: Talker;
    }
  | { name: 't8StraySender'; sender: StraySender }
);

/** Among equal deadlines the first wins, so a timer that ends a state is listed before one that repeats in it. */
function runningTimers(floor: Floor): Timer[] {
  const timers: Timer[] = [];
  const { general } = floor;
  if (general.state === 'idle') {
    timers.push({ name: 't4Inactivity', at: general.t4Inactivity });
    const t7FloorIdle = t7Deadline(floor);
    if (t7FloorIdle !== undefined) timers.push({ name: 't7FloorIdle', at: t7FloorIdle });
  }
  for (const talker of allTalkers(floor)) {
    const { permission, t1EndOfMedia } = talker;
    if (t1EndOfMedia !== undefined) timers.push({ name: 't1EndOfMedia', at: t1EndOfMedia, talker });
    if (permission.state === 'permitted') {
      const { t20FloorGranted } = permission;
      const t2StopTalking = stopTalkingAt(floor, talker);
      if (t2StopTalking !== undefined) timers.push({ name: 't2StopTalking', at: t2StopTalking, talker });
      if (t20FloorGranted) timers.push({ name: 't20FloorGranted', at: t20FloorGranted.at, talker });
    } else {
      timers.push({ name: 'endOfGrant', at: permission.until, talker });
    }
    if (permission.state === 'pending-revoke') {
      timers.push({ name: 't8FloorRevoke', at: permission.t8FloorRevoke, talker });
    }
  }
  for (const sender of floor.straySenders) {
    timers.push({ name: 't8StraySender', at: sender.t8FloorRevoke, sender });
  }
  return timers;
}

function earliestTimer(floor: Floor): Timer | undefined {
  let earliest: Timer | undefined;
  for (const timer of runningTimers(floor)) if (!earliest || timer.at < earliest.at) earliest = timer;
  return earliest;
}

/** When the floor next needs a step, if ever. */
export function nextDeadline(floor: Floor): number | undefined {
  return earliestTimer(floor)?.at;
}

function expire(turn: Turn, timer: Timer): void {
  switch (timer.name) {
    case 't4Inactivity':
      expireT4(turn);
      return;
    case 't7FloorIdle':
      expireT7(turn);
      return;
    case 't1EndOfMedia':
      askAboutSilence(turn, timer.talker);
      return;
    // T3 or the drain time: 6.3.4.5.5.
    case 'endOfGrant':
      endGrant(turn, timer.talker);
      return;
    // 6.3.4.4.4, 6.3.6.3.4
    case 't2StopTalking':
      enterPendingRevoke(turn, timer.talker, RevokeCause.tooLong);
      return;
    case 't8FloorRevoke':
      expireT8(turn, timer.talker);
      return;
    case 't20FloorGranted':
      expireT20(turn, timer.talker);
      return;
    case 't8StraySender':
      expireStrayT8(turn, timer.sender);
      return;
  }
}

/** What a late timer starts runs from now, when its messages leave. So a repeat fires once after a long gap. */
export function fireOverdue(turn: Turn): void {
  for (
    let timer = earliestTimer(turn.floor);
    timer && timer.at <= turn.now;
    timer = earliestTimer(turn.floor)
  ) {
    expire(turn, timer);
    weighQueue(turn);
  }
}
