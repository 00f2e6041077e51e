import { DenyCause, Indicator } from '#wire';
import { hasBit, urgencyOf } from '../indicator.js';
import { placeIn } from '../queue-place.js';
import type { OnNetworkEvent } from './input.js';
import {
  enterHasPermission,
  enterQueued,
  floorRelease,
  noteGrant,
  obeyDeny,
  requestFloor,
} from './procedures.js';
import type { HasNoPermission, OnNetworkTurn } from './state.js';
import { noteIdle, noteTaken, play } from './talkers.js';

/** 6.2.4.3, 'U: has no permission' */
export function inHasNoPermission(turn: OnNetworkTurn, state: HasNoPermission, event: OnNetworkEvent): void {
  const { lateAnswer } = state;
  const wanted = lateAnswer !== undefined || turn.machine.settings.acceptUnrequestedGrants;
  switch (event.kind) {
    case 'idle':
      noteIdle(turn, event.message);
      return;
    case 'taken':
      noteTaken(turn, event.message);
      return;
    case 'media':
      play(turn, event.ssrc);
      return;
    case 'pressed':
      requestFloor(turn, event);
      return;
    case 'released':
      state.lateAnswer = undefined;
      return;
    case 't101':
      state.lateAnswer = undefined;
      if (lateAnswer?.after === 'c101') turn.tell('timeout', { of: 'request' });
      else turn.tell('denied', { cause: DenyCause.anotherHasPermission, local: true });
      return;
    case 'deny':
      if (lateAnswer) obeyDeny(turn, event.message);
      return;
    // Unless these two are taken up or released, the server holds a request that nobody wants.
    case 'granted':
      if (!lateAnswer) turn.machine.urgency = urgencyOf(event.message);
      if (wanted) enterHasPermission(turn, noteGrant(turn, event.message));
      else turn.send(floorRelease(turn.machine, hasBit(event.message, Indicator.dualFloor)));
      return;
    case 'queuePositionInfo': {
      const place = placeIn(event.message);
      if (!place) return;
      if (!lateAnswer) turn.machine.urgency = urgencyOf(event.message);
      if (wanted) enterQueued(turn, place);
      else turn.send(floorRelease(turn.machine));
      return;
    }
    default:
      return;
  }
}
