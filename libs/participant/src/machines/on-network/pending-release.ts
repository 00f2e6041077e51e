import type { OnNetworkEvent } from './input.js';
import { enterHasNoPermission, enterReleasing, requestFloor } from './procedures.js';
import type { OnNetworkTurn, PendingRelease } from './state.js';
import { namesSelf, noteIdle, noteTaken, play } from './talkers.js';

/** 6.2.4.6, 'U: pending Release' */
export function inPendingRelease(turn: OnNetworkTurn, state: PendingRelease, event: OnNetworkEvent): void {
  const { machine } = turn;
  const { timers, kind } = machine.settings;
  switch (event.kind) {
    case 't100':
      if (state.t100FloorRelease.copies >= timers.c100FloorRelease) finishRelease(turn, state);
      else state.t100FloorRelease = turn.repeat(state.t100FloorRelease, timers.t100FloorRelease);
      return;
    case 'idle':
      noteIdle(turn, event.message);
      if (kind !== 'broadcast' || !state.grant) {
        finishRelease(turn, state);
        return;
      }
      turn.tell('ended', { reason: 'broadcast-complete' });
      enterReleasing(turn);
      return;
    case 'taken':
      noteTaken(turn, event.message);
      if (!namesSelf(machine, event.message)) finishRelease(turn, state);
      return;
    case 'releaseMultiTalker':
      if (namesSelf(machine, event.message)) finishRelease(turn, state);
      return;
    case 'media':
      play(turn, event.ssrc);
      return;
    case 'pressed':
      state.nextPress = event;
      return;
    case 'released':
      state.nextPress = undefined;
      return;
    default:
      return;
  }
}

function finishRelease(turn: OnNetworkTurn, { nextPress }: PendingRelease): void {
  enterHasNoPermission(turn);
  if (nextPress) requestFloor(turn, nextPress);
}
