import { DenyCause, type FloorMessage, Indicator } from '#wire';
import { callTypeBits, type Urgency } from '../indicator.js';
import type { PressOptions } from '../input.js';
import type { Outgoing } from '../turn.js';
import { adopt, forgetArbitrator, restartT203, storeArbitrator } from './arbitrator.js';
import { carried, usesQueueing } from './queue.js';
import { rankOf, type Requester } from './rank.js';
import type { OffNetworkSettings } from './settings.js';
import type { Claim, OffNetworkTurn } from './state.js';

export function floorIndicator(settings: OffNetworkSettings, urgency?: Urgency): number {
  const queueing = usesQueueing(settings) ? Indicator.queueing : 0;
  return (callTypeBits(settings, urgency) || Indicator.normal) | queueing;
}

/** Seconds from a talker's first packet until it is stopped. */
export function talkDuration({ timers }: OffNetworkSettings): number {
  return Math.min(0xffff, Math.floor((timers.t206StopTalkingWarning + timers.t207StopTalking) / 1000));
}

export function floorGranted(
  settings: OffNetworkSettings,
  grantee: Requester,
  queue: readonly Requester[],
): Outgoing {
  return {
    type: 'granted',
    userId: grantee.userId,
    participantSsrc: grantee.ssrc,
    priority: grantee.priority,
    duration: talkDuration(settings),
    queue: queue.length > 0 ? carried(queue) : undefined,
    indicator: floorIndicator(settings, grantee.urgency),
  };
}

export function sendRelease(turn: OffNetworkTurn): void {
  const { settings } = turn.machine;
  turn.send({ type: 'release', userId: settings.mcpttId, indicator: floorIndicator(settings) });
}

export function sendDeny(turn: OffNetworkTurn, { userId }: Requester, cause: number): void {
  turn.send({ type: 'deny', userId, rejectCause: { cause } });
}

/** Every way into 'O: silence' clears what was stored, or the next talker would be ignored. */
export function enterSilence(turn: OffNetworkTurn): void {
  const { machine, now } = turn;
  forgetArbitrator(turn);
  machine.state = { name: 'silence', t230Inactivity: now + machine.settings.timers.t230Inactivity };
}

export function enterHasNoPermission(turn: OffNetworkTurn): void {
  restartT203(turn);
  turn.machine.state = { name: 'has-no-permission' };
}

/** 7.2.3.2.5, 7.2.3.3.2 and 7.2.3.4.2 */
export function press(turn: OffNetworkTurn, options: PressOptions): void {
  const { settings, originator } = turn.machine;
  if (settings.kind === 'broadcast' && !originator) {
    turn.tell('denied', { cause: DenyCause.receiveOnly, local: true });
    return;
  }
  enterPendingRequest(turn, { rank: rankOf(settings, settings.mcpttId, options), buttonHeld: true });
}

export function enterPendingRequest(turn: OffNetworkTurn, { rank, buttonHeld }: Claim): void {
  const { settings } = turn.machine;
  const request: Outgoing = {
    type: 'request',
    userId: settings.mcpttId,
    priority: rank.priority || undefined,
    indicator: floorIndicator(settings, rank.urgency),
  };
  const t201FloorRequest = turn.sendRepeated(request, settings.timers.t201FloorRequest);
  turn.machine.state = { name: 'pending-request', rank, buttonHeld, t201FloorRequest };
}

export function tellGranted(turn: OffNetworkTurn, claim: Claim, message: Partial<FloorMessage> = {}): void {
  const { settings } = turn.machine;
  turn.tell('granted', {
    duration: talkDuration(settings),
    priority: claim.rank.priority,
    indicator: message.indicator ?? floorIndicator(settings, claim.rank.urgency),
    awaitsPress: claim.buttonHeld ? undefined : true,
  });
}

/** This radio is now the arbitrator. */
export function enterHasPermission(
  turn: OffNetworkTurn,
  claim: Claim,
  queue: readonly Requester[] = [],
): void {
  const { machine, now } = turn;
  forgetArbitrator(turn);
  const t233PendingUserAction = claim.buttonHeld
    ? undefined
    : now + machine.settings.timers.t233PendingUserAction;
  machine.state = { name: 'has-permission', rank: claim.rank, queue, t233PendingUserAction };
}

/** Hands the floor and the rest of the queue to another member. */
export function enterPendingGranted(
  turn: OffNetworkTurn,
  grantee: Requester,
  queue: readonly Requester[],
): void {
  const { settings } = turn.machine;
  const granted = floorGranted(settings, grantee, queue);
  storeArbitrator(turn, { audioSsrc: grantee.ssrc, userId: grantee.userId });
  const t205FloorGranted = turn.sendRepeated(granted, settings.timers.t205FloorGranted);
  turn.machine.state = { name: 'pending-granted', queue, t205FloorGranted };
}

/** 7.2.3.5.5 and 7.2.3.5.6; 7.2.3.7.6 and 7.2.3.7.7 */
export function passFloorOn(turn: OffNetworkTurn, [head, ...rest]: readonly Requester[]): void {
  if (head) {
    enterPendingGranted(turn, head, rest);
    return;
  }
  sendRelease(turn);
  enterSilence(turn);
}

/** 7.2.3.6.4 and 7.2.3.8.4 */
export function obeyDeny(turn: OffNetworkTurn, message: FloorMessage): void {
  adopt(turn, message.ssrc);
  turn.tell('denied', message.rejectCause ?? { cause: DenyCause.other });
  enterHasNoPermission(turn);
}
