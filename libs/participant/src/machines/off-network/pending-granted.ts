import { DenyCause, type FloorMessage } from '#wire';
import { isKnown, isMine, noteGrantToOther, noteRelease, play } from './arbitrator.js';
import type { OffNetworkEvent } from './input.js';
import { enterHasNoPermission, enterSilence, passFloorOn, sendDeny } from './procedures.js';
import { sendPosition, without } from './queue.js';
import { requesterOf } from './rank.js';
import type { OffNetworkTurn, PendingGranted } from './state.js';

/** 7.2.3.7, 'O: pending granted'. The stored arbitrator is the grantee. */
export function inPendingGranted(turn: OffNetworkTurn, state: PendingGranted, event: OffNetworkEvent): void {
  const { machine } = turn;
  switch (event.kind) {
    case 'media':
      if (play(turn, event.ssrc)) enterHasNoPermission(turn);
      return;
    // The grantee took over and passed the floor on without a word.
    case 'granted':
      if (!isKnown(machine, event.message.ssrc) || isMine(machine, event.message)) return;
      noteGrantToOther(turn, event.message);
      enterHasNoPermission(turn);
      return;
    case 't205':
      expireT205(turn, state);
      return;
    case 't233':
      passFloorOn(turn, state.queue);
      return;
    case 'pressed':
      turn.tell('denied', { cause: DenyCause.anotherHasPermission, local: true });
      return;
    case 'release':
      state.queue = without(state.queue, event.message.userId);
      if (noteRelease(turn, event.message)) passFloorOn(turn, state.queue);
      return;
    case 'request':
      receiveRequest(turn, state, event.message);
      return;
    // Left unanswered, a member that asks during a hand-over would give up its place (7.2.3.8.13).
    case 'queuePositionRequest':
      if (!isKnown(machine, event.message.ssrc)) sendPosition(turn, state.queue, event.message);
      return;
    default:
      return;
  }
}

function repeatGranted(turn: OffNetworkTurn, state: PendingGranted): void {
  state.t205FloorGranted = turn.repeat(state.t205FloorGranted, turn.machine.settings.timers.t205FloorGranted);
}

/** 7.2.3.7.3 to 7.2.3.7.5 */
function expireT205(turn: OffNetworkTurn, state: PendingGranted): void {
  const { c205FloorGranted, t233PendingUserAction } = turn.machine.settings.timers;
  if (state.t205FloorGranted.copies < c205FloorGranted) {
    repeatGranted(turn, state);
    return;
  }
  if (state.queue.length === 0) enterSilence(turn);
  else state.t233PendingUserAction = turn.now + t233PendingUserAction;
}

/** 7.2.3.7.10 */
function receiveRequest(turn: OffNetworkTurn, state: PendingGranted, request: FloorMessage): void {
  const requester = requesterOf(turn.machine.settings, request);
  if (!requester) return;
  if (isKnown(turn.machine, requester.ssrc)) repeatGranted(turn, state);
  else sendDeny(turn, requester, DenyCause.anotherHasPermission);
}
