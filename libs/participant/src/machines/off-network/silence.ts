import type { FloorMessage } from '#wire';
import {
  finishBurst,
  granteeOf,
  isMine,
  noteGrantToOther,
  noteTaken,
  play,
  storeArbitrator,
} from './arbitrator.js';
import type { OffNetworkEvent } from './input.js';
import {
  enterHasNoPermission,
  enterHasPermission,
  enterPendingGranted,
  enterSilence,
  floorGranted,
  press,
  talkDuration,
  tellGranted,
  turnDown,
} from './procedures.js';
import { rankOf, requesterOf } from './rank.js';
import type { OffNetworkTurn } from './state.js';

/** 7.2.3.2, 'Start-stop' */
export function inStartStop(turn: OffNetworkTurn, event: OffNetworkEvent): void {
  const { settings } = turn.machine;
  switch (event.kind) {
    case 'originate': {
      const { mcpttId: userId, ssrc } = settings;
      const claim = { rank: rankOf(settings, userId, event), buttonHeld: true };
      turn.machine.originator = true;
      turn.send(floorGranted(settings, { userId, ssrc, ...claim.rank }, []));
      tellGranted(turn, claim);
      enterHasPermission(turn, claim);
      return;
    }
    case 'join':
      if (settings.kind === 'group') enterSilence(turn);
      else enterHasNoPermission(turn);
      return;
    // 7.2.3.2.7
    case 'granted':
      if (isMine(turn.machine, event.message)) return;
      finishBurst(turn, { audioSsrc: event.message.ssrc });
      storeArbitrator(turn, granteeOf(event.message));
      enterHasNoPermission(turn);
      return;
    default:
      onFreeFloor(turn, event);
      return;
  }
}

/** 7.2.3.3, 'O: silence' */
export function inSilence(turn: OffNetworkTurn, event: OffNetworkEvent): void {
  const { settings } = turn.machine;
  switch (event.kind) {
    case 'request':
      if (settings.kind === 'private') grantFreeFloor(turn, event.message);
      return;
    case 'granted':
      if (isMine(turn.machine, event.message)) {
        turnDown(turn, event.message);
        return;
      }
      noteGrantToOther(turn, event.message);
      enterHasNoPermission(turn);
      return;
    case 'queuePositionInfo':
      turnDown(turn, event.message);
      return;
    case 't230':
      turn.tell('ended', { reason: 'inactivity' });
      turn.machine.state = { name: 'start-stop' };
      return;
    default:
      onFreeFloor(turn, event);
      return;
  }
}

/** 7.2.3.3.5 */
function grantFreeFloor(turn: OffNetworkTurn, request: FloorMessage): void {
  const { settings } = turn.machine;
  const requester = requesterOf(settings, request);
  if (!requester) return;
  enterPendingGranted(turn, requester, [], {
    ...floorGranted(settings, requester, []),
    priority: request.priority ?? 0,
    duration: settings.maxDuration ?? talkDuration(settings),
  });
}

/** 7.2.3.2.5, 7.2.3.2.6 and 7.2.3.2.8, which 7.2.3.3 repeats. */
function onFreeFloor(turn: OffNetworkTurn, event: OffNetworkEvent): void {
  switch (event.kind) {
    case 'pressed':
      press(turn, event);
      return;
    case 'taken':
      noteTaken(turn, event.message);
      enterHasNoPermission(turn);
      return;
    case 'media':
      play(turn, event.ssrc);
      enterHasNoPermission(turn);
      return;
    default:
      return;
  }
}
