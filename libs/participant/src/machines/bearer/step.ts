import type { Outcome } from '../effect.js';
import type { OnNetworkState } from '../on-network/state.js';
import { receiveBearerMessage, receiveUnicastMessage } from './floor-messages.js';
import { type ListenerInput, type ListenerMachine, ListenerTurn } from './state.js';
import { fitsInNow, noteOwn, playHeld, receiveBearerVoice, receiveVoice } from './voice.js';

/** The on-network floor participant, fed by unicast and by a bearer's subchannel at once (10.3.3). */
export function stepListener(
  machine: ListenerMachine,
  input: ListenerInput,
  now: number,
): Outcome<ListenerMachine> {
  const turn = new ListenerTurn(machine, machine.reception, now);
  handle(turn, input);
  noteAnswer(turn, machine.state);
  return { machine: { ...turn.floor, reception: turn.reception }, effects: turn.effects };
}

function handle(turn: ListenerTurn, input: ListenerInput): void {
  const { reception } = turn;
  switch (input.kind) {
    case 'listen':
      reception.maxDelay = input.maxDelay;
      reception.twoPaths = true;
      return;
    case 'moved':
      reception.move = { at: turn.now };
      turn.feed(input);
      return;
    case 'message':
      receiveUnicastMessage(turn, input.message);
      playHeld(turn);
      return;
    case 'bearer-message':
      receiveBearerMessage(turn, input.message);
      playHeld(turn);
      return;
    case 'media':
      if (input.packet) receiveVoice(turn, input.packet);
      else turn.feed(input);
      return;
    case 'bearer-media':
      receiveBearerVoice(turn, input.packet, input.unmapped === true);
      return;
    case 'map-repeated':
      playHeld(turn, (ssrc) => fitsInNow(turn, ssrc));
      return;
    case 'unmapped':
      reception.heldVoice = [];
      return;
    default:
      turn.feed(input);
      return;
  }
}

const grantIn = (state: OnNetworkState) => ('grant' in state ? state.grant?.audioSsrc : undefined);

/** A grant or a place in the queue comes by unicast, ahead of whatever is still on the bearer. */
function noteAnswer(turn: ListenerTurn, before: OnNetworkState): void {
  const { reception, now } = turn;
  const { state } = turn.floor;
  if (state.name !== 'has-permission' && state.name !== 'queued') return;
  const grant = grantIn(state);
  if (state.name === before.name && grant === grantIn(before)) return;
  reception.answer = { at: now, unique: grant !== undefined && grant !== reception.lastGrant };
  if (grant === undefined) return;
  reception.lastGrant = grant;
  noteOwn(turn, grant);
}
