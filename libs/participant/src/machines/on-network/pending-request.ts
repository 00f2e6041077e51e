import { urgencyOf } from '../indicator.js';
import { placeIn } from '../queue-place.js';
import type { Outgoing } from '../turn.js';
import type { OnNetworkEvent } from './input.js';
import {
  enterHasNoPermission,
  enterHasPermission,
  enterPendingRelease,
  enterQueued,
  noteGrant,
  obeyDeny,
  obeyRevoke,
  upgradeRequest,
} from './procedures.js';
import type { OnNetworkMachine, OnNetworkTurn, PendingRequest } from './state.js';
import { noteIdle, noteTaken, play } from './talkers.js';

/** 6.2.4.4, 'U: pending Request' */
export function inPendingRequest(turn: OnNetworkTurn, state: PendingRequest, event: OnNetworkEvent): void {
  if (state.earlierAnswerDue && (event.kind === 'deny' || event.kind === 'queuePositionInfo')) {
    // No answer says which request it is for. If this was the new one's after all, T101 draws it again.
    state.earlierAnswerDue = false;
    return;
  }
  switch (event.kind) {
    case 'granted':
      enterHasPermission(turn, noteGrant(turn, event.message, { audioSsrc: state.audioSsrc }));
      return;
    case 'deny':
      obeyDeny(turn, event.message);
      return;
    case 't101':
      expireT101(turn, state);
      return;
    case 'media':
      play(turn, event.ssrc);
      return;
    case 'pressed':
      if (state.t101FloorRequest) upgradeRequest(turn, event);
      return;
    case 'released':
      enterPendingRelease(turn);
      return;
    case 'queuePositionInfo': {
      const place = placeIn(event.message);
      if (place) enterQueued(turn, place);
      return;
    }
    case 'taken':
      noteTaken(turn, event.message);
      if (!state.t101FloorRequest) enterHasNoPermission(turn);
      else if (!canWinTakenFloor(turn.machine, state.t101FloorRequest.message)) {
        awaitLateAnswer(turn, state.t101FloorRequest.message, 'floor-taken');
      }
      return;
    case 'idle':
      noteIdle(turn, event.message);
      return;
    case 'revoke':
      obeyRevoke(turn, event.message);
      return;
    default:
      return;
  }
}

/** 6.2.4.4.5 and 6.2.4.4.6 */
function expireT101(turn: OnNetworkTurn, state: PendingRequest): void {
  const { t101FloorRequest, c101FloorRequest } = turn.machine.settings.timers;
  if (state.t101FloorRequest && state.t101FloorRequest.copies < c101FloorRequest) {
    state.t101FloorRequest = turn.repeat(state.t101FloorRequest, t101FloorRequest);
    return;
  }
  // Without queueing a pre-emptor hears nothing until T3 ends, which by default is just when C101 runs out.
  if (state.t101FloorRequest && isPreemptive(turn.machine, state.t101FloorRequest.message)) {
    awaitLateAnswer(turn, state.t101FloorRequest.message, 'c101');
    return;
  }
  turn.tell('timeout', { of: 'request' });
  enterHasNoPermission(turn);
}

function awaitLateAnswer(
  { machine, now }: OnNetworkTurn,
  request: Outgoing,
  after: 'floor-taken' | 'c101',
): void {
  const until = now + machine.settings.timers.t101FloorRequest;
  machine.state = { name: 'has-no-permission', lateAnswer: { until, after, request } };
}

function isPreemptive({ settings }: OnNetworkMachine, request: Outgoing): boolean {
  return urgencyOf(request) !== 'normal' || (request.priority ?? 0) >= settings.preemptivePriority;
}

/** 6.2.4.4.11 */
function canWinTakenFloor(machine: OnNetworkMachine, request: Outgoing): boolean {
  return isPreemptive(machine, request) || machine.settings.audioCutIn || machine.multiTalker;
}
