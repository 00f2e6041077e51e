import { type Deadline, earliest } from '../deadline.js';
import type { Outcome } from '../effect.js';
import { Turn } from '../turn.js';
import { offNetworkTalkers, playLate } from './arbitrator.js';
import { inHasNoPermission } from './has-no-permission.js';
import { inHasPermission, weighQueue } from './has-permission.js';
import type { OffNetworkEvent, OffNetworkInput, OffNetworkTimer } from './input.js';
import { inPendingGranted } from './pending-granted.js';
import { inPendingRequest } from './pending-request.js';
import { inQueued } from './queued.js';
import { inSilence, inStartStop } from './silence.js';
import {
  createOffNetwork,
  type OffNetworkMachine,
  type OffNetworkState,
  type OffNetworkTurn,
} from './state.js';
import { overhear } from './urgent-members.js';

/** The off-network floor participant (7.2.3). Fires what is overdue, then handles the input. */
export function stepOffNetwork(
  machine: OffNetworkMachine,
  input: OffNetworkInput,
  now: number,
): Outcome<OffNetworkMachine> {
  // 7.2.3.9.2
  if (input.kind === 'call-released') return { machine: createOffNetwork(machine.settings), effects: [] };

  const turn = new Turn(machine, now);
  for (let due = firstTimer(machine); due && due.at <= now; due = firstTimer(turn.machine)) {
    handle(turn, { kind: due.timer });
  }
  if (input.kind === 'message') handle(turn, { kind: input.message.type, message: input.message });
  else if (input.kind !== 'tick') handle(turn, input);
  return { machine: turn.machine, effects: turn.effects };
}

/** When the machine next needs a step. */
export function offNetworkDeadline(machine: OffNetworkMachine): number | undefined {
  return firstTimer(machine)?.at;
}

function firstTimer(machine: OffNetworkMachine): Deadline<OffNetworkTimer> | undefined {
  return earliest([...stateTimers(machine.state), ['t203', machine.t203EndOfMedia]]);
}

function stateTimers(state: OffNetworkState): [OffNetworkTimer, number | undefined][] {
  switch (state.name) {
    case 'start-stop':
    case 'has-no-permission':
      return [];
    case 'silence':
      return [['t230', state.t230Inactivity]];
    case 'pending-request':
      return [['t201', state.t201FloorRequest.dueAt]];
    case 'has-permission':
      return [
        ['t206', state.t206StopTalkingWarning],
        ['t207', state.t207StopTalking],
        ['t233', state.t233PendingUserAction],
        ['confirm', state.confirmBy],
      ];
    case 'pending-granted':
      if (state.t233PendingUserAction !== undefined) return [['t233', state.t233PendingUserAction]];
      return [['t205', state.t205FloorGranted.dueAt]];
    case 'queued':
      return [
        ['t204', state.t204QueuePosition?.dueAt],
        ['t233', state.grant?.t233PendingUserAction],
      ];
  }
}

/** Runs the state's procedure, then tells the user if the talker changed. */
function handle(turn: OffNetworkTurn, event: OffNetworkEvent): void {
  if (event.kind === 'media' && playLate(turn, event.ssrc)) return;
  const [before] = offNetworkTalkers(turn.machine);
  const was = turn.machine.state.name;
  if ('message' in event) overhear(turn.machine, event.message);
  dispatch(turn, event);
  if (turn.machine.state.name === 'has-permission') weighQueue(turn, turn.machine.state);
  const [talker] = offNetworkTalkers(turn.machine);
  const { name } = turn.machine.state;

  if (talker && (!before || talker.audioSsrc !== before.audioSsrc || talker.userId !== before.userId)) {
    const indicator = 'message' in event ? event.message.indicator : undefined;
    turn.tell('taken', { talkers: [talker], indicator });
  } else if (!talker && name !== 'has-permission' && (before || was === 'has-permission')) {
    turn.tell('idle', {});
  }
}

function dispatch(turn: OffNetworkTurn, event: OffNetworkEvent): void {
  const { state } = turn.machine;
  switch (state.name) {
    case 'start-stop':
      inStartStop(turn, event);
      return;
    case 'silence':
      inSilence(turn, event);
      return;
    case 'has-no-permission':
      inHasNoPermission(turn, event);
      return;
    case 'has-permission':
      inHasPermission(turn, state, event);
      return;
    case 'pending-request':
      inPendingRequest(turn, state, event);
      return;
    case 'pending-granted':
      inPendingGranted(turn, state, event);
      return;
    case 'queued':
      inQueued(turn, state, event);
      return;
  }
}
