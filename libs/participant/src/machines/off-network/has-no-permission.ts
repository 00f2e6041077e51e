import {
  isAcceptable,
  isKnown,
  isMine,
  noteGrantToOther,
  noteRelease,
  noteTaken,
  play,
} from './arbitrator.js';
import type { OffNetworkEvent } from './input.js';
import { enterSilence, press, turnDown } from './procedures.js';
import type { OffNetworkTurn } from './state.js';

/** 7.2.3.4, 'O: has no permission' */
export function inHasNoPermission(turn: OffNetworkTurn, event: OffNetworkEvent): void {
  const { machine } = turn;
  switch (event.kind) {
    case 'pressed':
      press(turn, event);
      return;
    case 'release':
      if (noteRelease(turn, event.message)) enterSilence(turn);
      return;
    case 't203':
      enterSilence(turn);
      return;
    case 'granted':
      if (isMine(machine, event.message)) turnDown(turn, event.message);
      else if (isAcceptable(machine, event.message.ssrc)) noteGrantToOther(turn, event.message);
      return;
    case 'queuePositionInfo':
      turnDown(turn, event.message);
      return;
    case 'media':
      play(turn, event.ssrc);
      return;
    // Voice can overtake the Floor Taken that names its sender, and a floor that nobody took up can be seized.
    case 'taken':
      if (machine.speaking === undefined || isKnown(machine, event.message.ssrc))
        noteTaken(turn, event.message);
      return;
    default:
      return;
  }
}
