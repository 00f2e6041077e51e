import type { FloorMessage } from '#wire';
import { type Deadline, earliest } from '../deadline.js';
import type { Outcome } from '../effect.js';
import { Turn } from '../turn.js';
import { expireT134, receiveInAnyState, sendSideRequest } from './any-state.js';
import { inHasNoPermission } from './has-no-permission.js';
import { inHasPermission } from './has-permission.js';
import type { Negotiated, OnNetworkEvent, OnNetworkInput, StateTimer } from './input.js';
import { repeatUnanswered } from './moved.js';
import { inPendingRelease } from './pending-release.js';
import { inPendingRequest } from './pending-request.js';
import { enterHasNoPermission, enterReleasing, floorRequest } from './procedures.js';
import { askPosition, inQueued } from './queued.js';
import { createOnNetwork, type OnNetworkMachine, type OnNetworkState, type OnNetworkTurn } from './state.js';
import { expireT103 } from './talkers.js';

type Timer = StateTimer | 't103' | 't134';

const MAX_HELD_MESSAGES = 32;

/** The on-network floor participant (6.2.4). Fires what is overdue, then handles the input. */
export function stepOnNetwork(
  machine: OnNetworkMachine,
  input: OnNetworkInput,
  now: number,
): Outcome<OnNetworkMachine> {
  const turn = new Turn(machine, now);
  for (let due = firstTimer(machine); due && due.at <= now; due = firstTimer(turn.machine)) {
    expire(turn, due.timer);
  }
  if (input.kind === 'free-resources') {
    return { machine: createOnNetwork(machine.settings), effects: turn.effects };
  }
  handle(turn, input);
  return { machine: turn.machine, effects: turn.effects };
}

/** When the machine next needs a step. */
export function onNetworkDeadline(machine: OnNetworkMachine): number | undefined {
  return firstTimer(machine)?.at;
}

function firstTimer(machine: OnNetworkMachine): Deadline<Timer> | undefined {
  const timers: [Timer, number | undefined][] = stateTimers(machine.state);
  timers.push(['t134', machine.t134QueueCancel]);
  // A radio that has stopped its incoming media cannot take silence for the end of a burst.
  if (!machine.mediaStopped) for (const heard of machine.talkers) timers.push(['t103', heard.t103EndOfMedia]);
  return earliest(timers);
}

function stateTimers(state: OnNetworkState): [StateTimer, number | undefined][] {
  switch (state.name) {
    case 'has-no-permission':
      return [['t101', state.lateAnswer?.until]];
    case 'pending-request':
      return [['t101', state.t101FloorRequest?.dueAt]];
    case 'pending-release':
      return [['t100', state.t100FloorRelease.dueAt]];
    case 'queued':
      return [
        ['t104', state.t104QueuePosition?.dueAt],
        ['t132', state.t132QueuedGrant],
      ];
    default:
      return [];
  }
}

function expire(turn: OnNetworkTurn, timer: Timer): void {
  if (timer === 't134') {
    expireT134(turn);
    return;
  }
  if (timer !== 't103') {
    dispatch(turn, { kind: timer });
    return;
  }
  expireT103(turn);
  // Nobody talks, yet no grant came: the server may have dropped the request in messages that were lost.
  const { state, talkers } = turn.machine;
  if (state.name === 'queued' && talkers.length === 0 && !state.t104QueuePosition) askPosition(turn, state);
}

function handle(turn: OnNetworkTurn, input: Exclude<OnNetworkInput, { kind: 'free-resources' }>): void {
  const { state } = turn.machine;
  if (state.name === 'releasing') return;
  switch (input.kind) {
    case 'tick':
      return;
    case 'negotiated':
      negotiate(turn, input);
      return;
    case 'moved':
      repeatUnanswered(turn);
      return;
    case 'stop-media':
      enterReleasing(turn);
      return;
    case 'message':
      if (state.name !== 'start-stop') receive(turn, input.message);
      else state.held = [...state.held.slice(1 - MAX_HELD_MESSAGES), input.message];
      return;
    case 'set-media-flow':
    case 'revoke-talker':
    case 'cancel-queued':
      if (state.name !== 'start-stop') sendSideRequest(turn, input);
      return;
    default:
      dispatch(turn, input);
      return;
  }
}

function receive(turn: OnNetworkTurn, message: FloorMessage): void {
  if (receiveInAnyState(turn, message)) dispatch(turn, { kind: message.type, message });
}

function dispatch(turn: OnNetworkTurn, event: OnNetworkEvent): void {
  const { state } = turn.machine;
  switch (state.name) {
    case 'has-no-permission':
      inHasNoPermission(turn, state, event);
      return;
    case 'pending-request':
      inPendingRequest(turn, state, event);
      return;
    case 'has-permission':
      inHasPermission(turn, state, event);
      return;
    case 'pending-release':
      inPendingRelease(turn, state, event);
      return;
    case 'queued':
      inQueued(turn, state, event);
      return;
    case 'start-stop':
    case 'releasing':
      return;
  }
}

/** 6.2.4.2.2 and 6.2.4.2.3. A re-INVITE keeps the state, unless it is an implicit request itself. */
function negotiate(turn: OnNetworkTurn, answer: Negotiated): void {
  const { machine, now } = turn;
  const { state, settings } = machine;
  machine.maxPriority = answer.maxPriority;
  machine.queueing = answer.queueing ?? false;
  machine.headerSsrc = answer.floorSsrc ?? settings.ssrc;
  if (answer.implicitRequest) machine.urgency = answer.urgency ?? 'normal';

  if (answer.implicitRequest && ['start-stop', 'has-no-permission', 'pending-release'].includes(state.name)) {
    const dueAt = now + settings.timers.t101FloorRequest;
    const t101FloorRequest = {
      message: floorRequest(machine, { urgency: answer.urgency }),
      dueAt,
      copies: 1,
    };
    machine.state = { name: 'pending-request', t101FloorRequest, audioSsrc: answer.audioSsrc };
  } else if (state.name === 'start-stop') {
    const listenedTo = settings.kind === 'ambient-listening' && answer.role === 'callee';
    if (listenedTo) machine.state = { name: 'pending-request' };
    else enterHasNoPermission(turn);
  }
  if (state.name !== 'start-stop') return;

  for (const message of state.held) receive(turn, message);
  if (answer.granted && machine.state.name === 'pending-request') {
    dispatch(turn, { kind: 'granted', message: { type: 'granted', ssrc: 0 } });
  }
}
