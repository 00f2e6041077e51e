import { audioSsrcOf, DenyCause, type FloorMessage, Indicator } from '#wire';
import { compareUrgencies, hasBit, indicatorBits } from '../indicator.js';
import type { PressOptions } from '../input.js';
import type { Outgoing } from '../turn.js';
import type { Grant, OnNetworkMachine, OnNetworkTurn } from './state.js';
import { finishTalkers } from './talkers.js';

const LOCATION_NOT_PROVIDED = { type: 0, data: '' };

/** Also notes the request's call type, which its Floor Release repeats. */
export function floorRequest(machine: OnNetworkMachine, press: PressOptions): Outgoing {
  const { settings, maxPriority } = machine;
  const { priority, urgency = 'normal', location = LOCATION_NOT_PROVIDED } = press;
  machine.urgency = urgency;
  return {
    type: 'request',
    priority:
      priority === undefined || maxPriority === undefined ? undefined : Math.min(priority, maxPriority),
    indicator: indicatorBits(settings, urgency, machine.queueing),
    functionalAlias: settings.functionalAlias,
    location,
  };
}

export function floorRelease(
  { settings, urgency, queueing }: OnNetworkMachine,
  overriding = false,
): Outgoing {
  return {
    type: 'release',
    ackRequired: settings.requestAcks || undefined,
    indicator: indicatorBits(settings, urgency, queueing) | (overriding ? Indicator.dualFloor : 0),
  };
}

export function enterHasNoPermission(turn: OnNetworkTurn): void {
  turn.machine.state = { name: 'has-no-permission' };
}

/** 6.2.4.3.5 */
export function requestFloor(turn: OnNetworkTurn, press: PressOptions): void {
  const { machine } = turn;
  if (!machine.mayRequest) {
    turn.tell('denied', { cause: DenyCause.receiveOnly, local: true });
    return;
  }
  const replaces = awaitsAnswer(machine) && isMoreUrgent(machine, press);
  enterPendingRequest(turn, floorRequest(machine, press), replaces);
}

/** A press that is more urgent than the request in hand replaces it, or the server would never hear of it. */
export function upgradeRequest(turn: OnNetworkTurn, press: PressOptions): void {
  const { machine } = turn;
  if (isMoreUrgent(machine, press))
    enterPendingRequest(turn, floorRequest(machine, press), awaitsAnswer(machine));
}

export function isMoreUrgent({ urgency }: OnNetworkMachine, press: PressOptions): boolean {
  return compareUrgencies(press.urgency ?? 'normal', urgency) > 0;
}

function awaitsAnswer({ state }: OnNetworkMachine): boolean {
  return (
    state.name === 'pending-request' || (state.name === 'has-no-permission' && state.lateAnswer !== undefined)
  );
}

export function enterPendingRequest(
  turn: OnNetworkTurn,
  request: Outgoing,
  earlierAnswerDue?: boolean,
): void {
  const interval = turn.machine.settings.timers.t101FloorRequest;
  const t101FloorRequest = turn.sendRepeated(request, interval);
  turn.machine.state = { name: 'pending-request', t101FloorRequest, earlierAnswerDue };
}

export function enterPendingRelease(
  turn: OnNetworkTurn,
  grant?: Grant,
  overriding = grant?.dualFloor === 'overriding',
): void {
  const { machine } = turn;
  const interval = machine.settings.timers.t100FloorRelease;
  machine.state = {
    name: 'pending-release',
    t100FloorRelease: turn.sendRepeated(floorRelease(machine, overriding), interval),
    grant,
  };
}

/** 6.2.4.5.4, and the same where the Floor Granted before it was lost. */
export function obeyRevoke(turn: OnNetworkTurn, message: FloorMessage, grant?: Grant): void {
  turn.tell('revoked', { ...message.rejectCause });
  enterPendingRelease(turn, grant, hasBit(message, Indicator.dualFloor));
}

/** 6.2.4.4.4 and 6.2.4.9.5 */
export function obeyDeny(turn: OnNetworkTurn, message: FloorMessage): void {
  turn.tell('denied', message.rejectCause ?? { cause: DenyCause.other });
  enterHasNoPermission(turn);
}

/** The steps that 6.2.4.4.2 and 6.2.4.9.4 share. */
export function noteGrant(
  turn: OnNetworkTurn,
  message: FloorMessage,
  { awaitsPress, audioSsrc }: { awaitsPress?: true; audioSsrc?: number } = {},
): Grant {
  const { settings, multiTalker } = turn.machine;
  const { duration, priority, indicator } = message;
  if (settings.kind !== 'ambient-listening')
    turn.tell('granted', { duration, priority, indicator, awaitsPress });
  const overriding = hasBit(message, Indicator.dualFloor);
  // Whoever had this floor has lost it.
  if (!multiTalker) finishTalkers(turn, (talker) => (talker.overriding ?? false) === overriding);
  const overridden = turn.machine.talkers.some(({ talker }) => talker.overriding);
  return {
    audioSsrc: audioSsrcOf(message) ?? audioSsrc ?? settings.ssrc,
    dualFloor: overriding ? 'overriding' : overridden ? 'overridden' : undefined,
  };
}

export function enterHasPermission(turn: OnNetworkTurn, grant: Grant): void {
  turn.machine.state = { name: 'has-permission', grant };
}

/** 6.2.4.4.9 */
export function enterQueued(turn: OnNetworkTurn, place: { position: number; priority: number }): void {
  turn.tell('queued', place);
  turn.machine.state = { name: 'queued', buttonHeld: true };
}

/** 6.2.4.7.2 */
export function enterReleasing({ machine }: OnNetworkTurn): void {
  machine.state = { name: 'releasing' };
  machine.talkers = [];
  machine.t134QueueCancel = undefined;
}
