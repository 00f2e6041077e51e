import { DenyCause, type FloorMessage } from '#wire';
import type { PressOptions } from '../input.js';
import { isKnown, isMine, noteGrantToOther, noteRelease, noteTaken, play } from './arbitrator.js';
import type { OffNetworkEvent } from './input.js';
import { isMoreUrgent, outranks } from './preemption.js';
import { enterHasNoPermission, enterPendingRequest, enterSilence, passFloorOn } from './procedures.js';
import { enqueue, holds, sendDeny, sendPosition, without, withRequest } from './queue.js';
import { rankOf, type Requester, requesterOf } from './rank.js';
import type { OffNetworkTurn, PendingGranted } from './state.js';

/** 7.2.3.7, 'O: pending granted'. The stored arbitrator is the grantee. */
export function inPendingGranted(turn: OffNetworkTurn, state: PendingGranted, event: OffNetworkEvent): void {
  const { machine } = turn;
  switch (event.kind) {
    case 'media':
      if (play(turn, event.ssrc)) enterHasNoPermission(turn);
      return;
    // Only an arbitrator sends these, so the grantee has taken over without a word.
    case 'granted':
    case 'deny':
    case 'queuePositionInfo':
      if (!isKnown(machine, event.message.ssrc) || isMine(machine, event.message)) return;
      if (event.kind === 'granted') noteGrantToOther(turn, event.message);
      enterHasNoPermission(turn);
      return;
    case 'taken':
      noteTaken(turn, event.message);
      enterHasNoPermission(turn);
      return;
    case 't205':
      expireT205(turn, state);
      return;
    case 't233':
      grantNext(turn, state);
      return;
    case 'pressed':
      pressDuringHandOver(turn, state, event);
      return;
    case 'release':
      state.queue = without(state.queue, event.message.userId);
      if (state.preemptor?.userId === event.message.userId) state.preemptor = undefined;
      if (noteRelease(turn, event.message)) grantNext(turn, state);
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

/** 7.2.3.7.6 and 7.2.3.7.7 */
function grantNext(turn: OffNetworkTurn, { queue, preemptor }: PendingGranted): void {
  passFloorOn(turn, preemptor ? withRequest(queue, preemptor) : queue);
}

/** The grantee may take up any copy, so each one gives it its whole time again. */
function repeatGranted(
  turn: OffNetworkTurn,
  state: PendingGranted,
  copies = state.t205FloorGranted.copies,
): void {
  const interval = turn.machine.settings.timers.t205FloorGranted;
  state.t205FloorGranted = turn.sendRepeated(state.t205FloorGranted.message, interval, copies);
  state.t233PendingUserAction = undefined;
}

/** 7.2.3.7.3 to 7.2.3.7.5 */
function expireT205(turn: OffNetworkTurn, state: PendingGranted): void {
  const { c205FloorGranted, t233PendingUserAction } = turn.machine.settings.timers;
  if (state.t205FloorGranted.copies < c205FloorGranted) repeatGranted(turn, state);
  else if (state.preemptor) grantNext(turn, state);
  else if (state.queue.length === 0) enterSilence(turn);
  else state.t233PendingUserAction = turn.now + t233PendingUserAction;
}

/** 7.2.3.7.8 */
function pressDuringHandOver(
  turn: OffNetworkTurn,
  { grantee, queue }: PendingGranted,
  press: PressOptions,
): void {
  const { settings } = turn.machine;
  const rank = rankOf(settings, settings.mcpttId, press);
  if (isMoreUrgent(rank, grantee))
    enterPendingRequest(turn, { rank, buttonHeld: true, brokenOff: { grantee, queue } });
  else turn.tell('denied', { cause: DenyCause.anotherHasPermission, local: true });
}

/** 7.2.3.7.10 */
function receiveRequest(turn: OffNetworkTurn, state: PendingGranted, request: FloorMessage): void {
  const requester = requesterOf(turn.machine.settings, request);
  if (!requester) return;
  if (isKnown(turn.machine, requester.ssrc)) {
    state.grantee = requester;
    if (state.preemptor && !isMoreUrgent(state.preemptor, requester)) state.preemptor = undefined;
    repeatGranted(turn, state, state.preemptor ? 0 : undefined);
  } else if (isMoreUrgent(requester, state.grantee)) notePreemptor(turn, state, requester);
  else if (holds(state.queue, requester.userId)) state.queue = enqueue(turn, state.queue, requester);
  else sendDeny(turn, requester, DenyCause.anotherHasPermission);
}

/**
 * The grantee may be talking already, and then it yields by itself. It gets one more round of C205 to be
 * heard, whose copies also keep the preemptor from seizing the floor (7.2.3.6.8).
 */
function notePreemptor(turn: OffNetworkTurn, state: PendingGranted, requester: Requester): void {
  if (!state.preemptor) repeatGranted(turn, state, 0);
  if (!state.preemptor || outranks(requester, state.preemptor)) state.preemptor = requester;
}
