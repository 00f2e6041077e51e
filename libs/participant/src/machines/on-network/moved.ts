import { enterPendingRequest } from './procedures.js';
import { askPosition } from './queued.js';
import type { OnNetworkTurn } from './state.js';

/**
 * The server leaves its old port before the radio learns the new one. Whatever still awaits an answer
 * may have gone to the old one, so it is sent again, and its counter starts anew.
 */
export function repeatUnanswered(turn: OnNetworkTurn): void {
  const { state, settings } = turn.machine;
  const { t100FloorRelease, t101FloorRequest } = settings.timers;
  if (state.name === 'has-no-permission' && state.lateAnswer) {
    enterPendingRequest(turn, state.lateAnswer.request);
  } else if (state.name === 'pending-request' && state.t101FloorRequest) {
    state.t101FloorRequest = turn.sendRepeated(state.t101FloorRequest.message, t101FloorRequest);
  } else if (state.name === 'pending-release') {
    state.t100FloorRelease = turn.sendRepeated(state.t100FloorRelease.message, t100FloorRelease);
  } else if (state.name === 'queued' && state.t104QueuePosition) {
    askPosition(turn, state);
  }
}
