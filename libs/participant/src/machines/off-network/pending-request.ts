import type { FloorMessage } from '#wire';
import { placeIn } from '../queue-place.js';
import {
  adopt,
  finishBurst,
  forgetArbitrator,
  isAcceptable,
  isKnown,
  isMine,
  noteGrantToOther,
  noteRelease,
  noteTaken,
  play,
  restartT203,
  storeArbitrator,
} from './arbitrator.js';
import { mayHaveCrossed, noteSent } from './crossing.js';
import type { OffNetworkEvent } from './input.js';
import { winsContention } from './preemption.js';
import {
  enterHasPermission,
  enterPendingRequest,
  enterSilence,
  obeyDeny,
  raiseRank,
  sendTaken,
  tellGranted,
  withdraw,
} from './procedures.js';
import { takeOverQueue } from './queue.js';
import { requesterOf } from './rank.js';
import type { OffNetworkTurn, PendingRequest } from './state.js';

/** 7.2.3.6, 'O: pending request' */
export function inPendingRequest(turn: OffNetworkTurn, state: PendingRequest, event: OffNetworkEvent): void {
  const { machine } = turn;
  switch (event.kind) {
    case 'media':
      if (play(turn, event.ssrc)) resetC201(state);
      return;
    case 'queuePositionInfo':
      if (takesAnswer(turn, state, event.message)) receivePosition(turn, state, event.message);
      return;
    case 'deny':
      if (takesAnswer(turn, state, event.message)) obeyDeny(turn, event.message);
      return;
    case 'pressed':
      state.buttonHeld = true;
      if (raiseRank(turn, state, event)) enterPendingRequest(turn, state);
      return;
    case 'released':
      withdraw(turn);
      enterSilence(turn);
      return;
    case 't201':
      expireT201(turn, state);
      return;
    case 'granted':
      if (!isMine(machine, event.message)) receiveGrantToOther(turn, state, event.message);
      else if (takesAnswer(turn, state, event.message)) receiveGrant(turn, state, event.message);
      return;
    case 'request':
      if (isStronger(turn, state, event.message)) startOver(turn, state);
      return;
    case 'taken':
      noteTaken(turn, event.message);
      startOver(turn, state);
      return;
    // With a departed arbitrator still stored, the next one's answers would be ignored.
    case 'release':
      if (noteRelease(turn, event.message)) forgetArbitrator(turn);
      return;
    case 't203':
      forgetArbitrator(turn);
      return;
    default:
      return;
  }
}

function resetC201(state: PendingRequest): void {
  state.t201FloorRequest = { ...state.t201FloorRequest, copies: 1 };
}

/** Whether the message answers this request. One that may not still shows that the floor is not free. */
function takesAnswer(turn: OffNetworkTurn, state: PendingRequest, message: FloorMessage): boolean {
  const { machine } = turn;
  if (!isMine(machine, message)) return false;
  // 7.2.3.6.7 wants a stored arbitrator, which the free floor of a private call cannot have (7.2.3.3.5).
  const mustBeKnown = message.type === 'granted' && machine.settings.kind !== 'private';
  if (!(mustBeKnown ? isKnown : isAcceptable)(machine, message.ssrc)) noteStranger(turn, state, message);
  else if (mayHaveCrossed(turn, state.rank, message)) resetC201(state);
  else return true;
  return false;
}

/** Resets C201 and restarts T201: someone else may get the floor, so this radio must not seize it yet. */
function startOver({ machine, now }: OffNetworkTurn, state: PendingRequest): void {
  const dueAt = now + machine.settings.timers.t201FloorRequest;
  state.t201FloorRequest = { ...state.t201FloorRequest, dueAt, copies: 1 };
}

/** 7.2.3.6.10 */
function isStronger({ machine }: OffNetworkTurn, state: PendingRequest, request: FloorMessage): boolean {
  const rival = requesterOf(machine.settings, request);
  return rival !== undefined && winsContention(rival, state.rank, machine.settings.ssrc);
}

/** The stored arbitrator has one more round trip to answer. If it does not, it is no longer the arbitrator. */
function noteStranger({ machine, now }: OffNetworkTurn, state: PendingRequest, { ssrc }: FloorMessage): void {
  state.stranger = {
    ssrc,
    heededAt: state.stranger?.heededAt ?? now + machine.settings.timers.t205FloorGranted,
  };
}

/** 7.2.3.6.9. A floor is not seized while anybody is known to arbitrate. */
function expireT201(turn: OffNetworkTurn, state: PendingRequest): void {
  const { t201FloorRequest, c201FloorRequest } = turn.machine.settings.timers;
  const { stranger } = state;
  if (stranger && stranger.heededAt <= turn.now) {
    storeArbitrator(turn, { audioSsrc: stranger.ssrc });
    restartT203(turn);
    enterPendingRequest(turn, state);
  } else if (stranger || state.t201FloorRequest.copies < c201FloorRequest) {
    state.t201FloorRequest = turn.repeat(state.t201FloorRequest, t201FloorRequest);
    noteSent(turn, state.rank.urgency);
  } else seizeFloor(turn, state);
}

/** 7.2.3.6.6 */
function seizeFloor(turn: OffNetworkTurn, state: PendingRequest): void {
  const { brokenOff } = state;
  const granteeStayedSilent =
    brokenOff && isKnown(turn.machine, brokenOff.grantee.ssrc) && !turn.machine.candidate;
  sendTaken(turn, state.rank);
  tellGranted(turn, state);
  enterHasPermission(turn, state, granteeStayedSilent ? brokenOff.queue : []);
}

/** 7.2.3.6.7 */
function receiveGrant(turn: OffNetworkTurn, state: PendingRequest, message: FloorMessage): void {
  const { settings } = turn.machine;
  finishBurst(turn, adopt(turn, message.ssrc));
  tellGranted(turn, state, message);
  enterHasPermission(
    turn,
    state,
    takeOverQueue(settings, message),
    turn.now + settings.timers.t233PendingUserAction,
  );
}

/** 7.2.3.6.8 */
function receiveGrantToOther(turn: OffNetworkTurn, state: PendingRequest, message: FloorMessage): void {
  if (isAcceptable(turn.machine, message.ssrc)) noteGrantToOther(turn, message);
  else noteStranger(turn, state, message);
  startOver(turn, state);
}

/** 7.2.3.6.3 */
function receivePosition(turn: OffNetworkTurn, state: PendingRequest, message: FloorMessage): void {
  const { machine } = turn;
  const place = placeIn(message);
  if (!place) return;
  const arbitrator = adopt(turn, message.ssrc);
  // Beside a Queued User ID, the User ID names the sender.
  if (message.queuedUserId)
    machine.arbitrator = { ...arbitrator, userId: arbitrator.userId ?? message.userId };
  if (machine.t203EndOfMedia === undefined) restartT203(turn);
  turn.tell('queued', place);
  machine.state = { name: 'queued', rank: state.rank, buttonHeld: state.buttonHeld };
}
