import { DenyCause, type FloorMessage } from '#wire';
import type { PressOptions } from '../input.js';
import { placeIn } from '../queue-place.js';
import type { Outgoing } from '../turn.js';
import { adopt, forgetArbitrator, isAcceptable, isMine, restartT203, storeArbitrator } from './arbitrator.js';
import { isUnderWay, noteSent } from './crossing.js';
import { floorIndicator } from './indicator.js';
import { outranks } from './preemption.js';
import { carried, sendPosition } from './queue.js';
import { type Queue, type Rank, rankOf, type Requester } from './rank.js';
import type { OffNetworkSettings } from './settings.js';
import type { Claim, OffNetworkTurn, PendingRequest } from './state.js';

/** Seconds from a talker's first packet until it is stopped. */
export function talkDuration({ timers }: OffNetworkSettings): number {
  return Math.min(0xffff, Math.floor((timers.t206StopTalkingWarning + timers.t207StopTalking) / 1000));
}

export function floorGranted(settings: OffNetworkSettings, grantee: Requester, queue: Queue): Outgoing {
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

function sendRelease(turn: OffNetworkTurn): void {
  const { settings } = turn.machine;
  turn.send({ type: 'release', userId: settings.mcpttId, indicator: floorIndicator(settings) });
  noteSent(turn, 'release');
}

export function withdraw(turn: OffNetworkTurn): void {
  // If it overtook this member's Floor Granted, the previous granter would hand the floor over as well.
  if (!isUnderWay(turn, 'hand-over')) sendRelease(turn);
  noteSent(turn, 'withdrawal');
}

/** A grant or a place that this member no longer wants would keep the floor from others until T233 expires. */
export function turnDown(turn: OffNetworkTurn, answer: FloorMessage): void {
  const { machine } = turn;
  if (isMine(machine, answer) && isAcceptable(machine, answer.ssrc) && placeIn(answer)) withdraw(turn);
}

export function sendTaken(turn: OffNetworkTurn, { urgency }: Rank): void {
  const { settings } = turn.machine;
  turn.send({
    type: 'taken',
    userId: settings.mcpttId,
    participantSsrc: settings.ssrc,
    indicator: floorIndicator(settings, urgency),
  });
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

/** A further press can raise the rank of a claim, and never lowers it. Returns whether it rose. */
export function raiseRank(turn: OffNetworkTurn, claim: { rank: Rank }, options: PressOptions): boolean {
  const { settings } = turn.machine;
  const rank = rankOf(settings, settings.mcpttId, options);
  if (!outranks(rank, claim.rank)) return false;
  // The lower request stood until now, so its refusal may be on its way.
  noteSent(turn, claim.rank.urgency);
  claim.rank = rank;
  return true;
}

export function enterPendingRequest(
  turn: OffNetworkTurn,
  { rank, buttonHeld, brokenOff }: Claim & Pick<PendingRequest, 'brokenOff'>,
): void {
  const { settings } = turn.machine;
  const request: Outgoing = {
    type: 'request',
    userId: settings.mcpttId,
    priority: rank.priority || undefined,
    indicator: floorIndicator(settings, rank.urgency),
  };
  const t201FloorRequest = turn.sendRepeated(request, settings.timers.t201FloorRequest);
  noteSent(turn, rank.urgency);
  turn.machine.state = { name: 'pending-request', rank, buttonHeld, t201FloorRequest, brokenOff };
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
  queue: Queue = [],
  confirmBy?: number,
): void {
  const { machine, now } = turn;
  forgetArbitrator(turn);
  const t233PendingUserAction = claim.buttonHeld
    ? undefined
    : now + machine.settings.timers.t233PendingUserAction;
  machine.state = { name: 'has-permission', rank: claim.rank, queue, t233PendingUserAction, confirmBy };
}

/** Hands the floor and the rest of the queue to another member. */
export function enterPendingGranted(
  turn: OffNetworkTurn,
  grantee: Requester,
  queue: Queue,
  granted = floorGranted(turn.machine.settings, grantee, queue),
): void {
  // A grantee that joined late has not heard which of these requests are urgent.
  for (const entry of queue) if (entry.urgency !== 'normal') sendPosition(turn, queue, entry);
  storeArbitrator(turn, { audioSsrc: grantee.ssrc, userId: grantee.userId });
  const t205FloorGranted = turn.sendRepeated(granted, turn.machine.settings.timers.t205FloorGranted);
  noteSent(turn, 'hand-over');
  turn.machine.state = { name: 'pending-granted', grantee, queue, t205FloorGranted };
}

/** 7.2.3.5.5 and 7.2.3.5.6; 7.2.3.7.6 and 7.2.3.7.7 */
export function passFloorOn(turn: OffNetworkTurn, [head, ...rest]: Queue): void {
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
