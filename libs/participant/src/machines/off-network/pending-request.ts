import type { FloorMessage } from '#wire';
import { placeIn } from '../queue-place.js';
import {
  adopt,
  finishBurst,
  forgetArbitrator,
  isAcceptable,
  isMine,
  noteGrantToOther,
  noteRelease,
  noteTaken,
  play,
  restartT203,
} from './arbitrator.js';
import type { OffNetworkEvent } from './input.js';
import {
  enterHasPermission,
  enterSilence,
  floorIndicator,
  obeyDeny,
  sendRelease,
  tellGranted,
} from './procedures.js';
import { takeOverQueue } from './queue.js';
import { compareRanks, requesterOf } from './rank.js';
import type { OffNetworkTurn, PendingRequest } from './state.js';

/** 7.2.3.6, 'O: pending request' */
export function inPendingRequest(turn: OffNetworkTurn, state: PendingRequest, event: OffNetworkEvent): void {
  const { machine } = turn;
  switch (event.kind) {
    case 'media':
      if (play(turn, event.ssrc)) state.t201FloorRequest = { ...state.t201FloorRequest, copies: 1 };
      return;
    case 'queuePositionInfo':
      receivePosition(turn, state, event.message);
      return;
    case 'deny':
      if (isMine(machine, event.message) && isAcceptable(machine, event.message.ssrc)) {
        obeyDeny(turn, event.message);
      }
      return;
    case 'pressed':
      state.buttonHeld = true;
      return;
    case 'released':
      sendRelease(turn);
      enterSilence(turn);
      return;
    case 't201':
      expireT201(turn, state);
      return;
    case 'granted':
      receiveGranted(turn, state, event.message);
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

/** Resets C201 and restarts T201: someone else may get the floor, so this radio must not seize it yet. */
function startOver({ machine, now }: OffNetworkTurn, state: PendingRequest): void {
  const dueAt = now + machine.settings.timers.t201FloorRequest;
  state.t201FloorRequest = { ...state.t201FloorRequest, dueAt, copies: 1 };
}

/** 7.2.3.6.10 */
function isStronger({ machine }: OffNetworkTurn, state: PendingRequest, request: FloorMessage): boolean {
  const rival = requesterOf(machine.settings, request);
  return rival !== undefined && (compareRanks(rival, state.rank) || rival.ssrc - machine.settings.ssrc) > 0;
}

/** 7.2.3.6.9 and 7.2.3.6.6 */
function expireT201(turn: OffNetworkTurn, state: PendingRequest): void {
  const { settings } = turn.machine;
  if (state.t201FloorRequest.copies < settings.timers.c201FloorRequest) {
    state.t201FloorRequest = turn.repeat(state.t201FloorRequest, settings.timers.t201FloorRequest);
    return;
  }
  turn.send({
    type: 'taken',
    userId: settings.mcpttId,
    participantSsrc: settings.ssrc,
    indicator: floorIndicator(settings, state.rank.urgency),
  });
  tellGranted(turn, state);
  enterHasPermission(turn, state);
}

/** 7.2.3.6.7 and 7.2.3.6.8 */
function receiveGranted(turn: OffNetworkTurn, state: PendingRequest, message: FloorMessage): void {
  if (!isAcceptable(turn.machine, message.ssrc)) return;
  if (!isMine(turn.machine, message)) {
    noteGrantToOther(turn, message);
    startOver(turn, state);
    return;
  }
  finishBurst(turn, adopt(turn, message.ssrc));
  tellGranted(turn, state, message);
  enterHasPermission(turn, state, takeOverQueue(turn.machine.settings, message));
}

/** 7.2.3.6.3 */
function receivePosition(turn: OffNetworkTurn, state: PendingRequest, message: FloorMessage): void {
  const { machine } = turn;
  const place = placeIn(message);
  if (!place || !isMine(machine, message) || !isAcceptable(machine, message.ssrc)) return;
  const arbitrator = adopt(turn, message.ssrc);
  // Beside a Queued User ID, the User ID names the sender.
  if (message.queuedUserId)
    machine.arbitrator = { ...arbitrator, userId: arbitrator.userId ?? message.userId };
  if (machine.t203EndOfMedia === undefined) restartT203(turn);
  turn.tell('queued', place);
  machine.state = { name: 'queued', rank: state.rank, buttonHeld: state.buttonHeld };
}
