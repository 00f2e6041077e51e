import { audioSsrcOf, type FloorMessage, Indicator } from '#wire';
import { hasBit } from '../indicator.js';
import type { OnNetworkEvent } from './input.js';
import {
  enterHasNoPermission,
  enterPendingRelease,
  floorRequest,
  isMoreUrgent,
  obeyRevoke,
} from './procedures.js';
import type { HasPermission, OnNetworkTurn } from './state.js';
import { addsOneTalker, namesSelf, noteIdle, noteTaken, play } from './talkers.js';

/** 6.2.4.5, 'U: has permission' */
export function inHasPermission(turn: OnNetworkTurn, state: HasPermission, event: OnNetworkEvent): void {
  const { grant } = state;
  switch (event.kind) {
    case 'voice':
      turn.effects.push({ kind: 'transmit', ssrc: grant.audioSsrc });
      return;
    case 'pressed':
      // The server then holds the grant at that urgency (6.3.4.4.8), and nobody less urgent pre-empts it.
      if (isMoreUrgent(turn.machine, event)) turn.send(floorRequest(turn.machine, event));
      return;
    case 'released':
      enterPendingRelease(turn, grant);
      return;
    case 'revoke':
      obeyRevoke(turn, event.message, grant);
      return;
    case 'granted':
      // The grant in hand may have come from the SDP, or from a late copy of an earlier one.
      state.grant = { ...grant, audioSsrc: audioSsrcOf(event.message) ?? grant.audioSsrc };
      return;
    case 'media':
      if (grant.dualFloor || turn.machine.multiTalker) play(turn, event.ssrc);
      return;
    case 'idle':
      receiveIdle(turn, state, event.message);
      return;
    case 'taken':
      receiveTaken(turn, state, event.message);
      return;
    case 'releaseMultiTalker':
      if (namesSelf(turn.machine, event.message)) losePermission(turn);
      return;
    default:
      return;
  }
}

/** The server frees a silent talker's floor on T1 without a Floor Revoke (6.3.4.4.3). */
function losePermission(turn: OnNetworkTurn): void {
  turn.tell('revoked', {});
  enterHasNoPermission(turn);
}

/** 6.2.4.5.7 */
function receiveIdle(turn: OnNetworkTurn, state: HasPermission, message: FloorMessage): void {
  const otherFloorEnded = state.grant.dualFloor === 'overriding' || hasBit(message, Indicator.dualFloor);
  if (otherFloorEnded) state.grant = { audioSsrc: state.grant.audioSsrc };
  else losePermission(turn);
  noteIdle(turn, message);
}

/** 6.2.4.5.8 */
function receiveTaken(turn: OnNetworkTurn, state: HasPermission, message: FloorMessage): void {
  const stillTalker = namesSelf(turn.machine, message) || addsOneTalker(message);
  if (!stillTalker) {
    if (hasBit(message, Indicator.dualFloor)) state.grant = { ...state.grant, dualFloor: 'overridden' };
    else losePermission(turn);
  }
  noteTaken(turn, message);
}
