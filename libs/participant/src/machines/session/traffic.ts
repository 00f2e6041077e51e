import { audioSsrcsOf, type FloorMessage, type RtpPacket } from '#wire';
import { takeHeld, withHeld } from '../held-voice.js';
import type { InUse, LastCall, SessionTurn } from './state.js';

// One call after another uses the same two ports, and no packet says which call it belongs to. Voice can overtake
// its call's Connect or trail its Disconnect, so it is told apart by the SSRCs that Floor Taken names.

const MAX_HELD_MESSAGES = 32;
const MAX_TALKERS = 64;

const joined = (...lists: (readonly number[])[]) => [...new Set(lists.flat())].slice(-MAX_TALKERS);

const namedIn = (message: FloorMessage) => (message.type === 'taken' ? audioSsrcsOf(message) : []);

/** The last call, while its packets can still arrive. */
function fadingCall({ machine: { lastCall }, now }: SessionTurn): LastCall | undefined {
  return lastCall && lastCall.until > now ? lastCall : undefined;
}

const isOfLastCall = (turn: SessionTurn, ssrc: number) => fadingCall(turn)?.talkers.includes(ssrc) === true;

/** All that has come so far belongs to a call that is over. */
export function enterNotInUse(turn: SessionTurn, uri: string | undefined, left = false): void {
  const { machine, now } = turn;
  const { state } = machine;
  const talkers = joined(
    fadingCall(turn)?.talkers ?? [],
    machine.heldVoice.map(({ packet }) => packet.ssrc),
    state.name === 'not-in-use' ? state.held.flatMap(({ message }) => namedIn(message)) : [],
    state.name === 'in-use' ? state.talkers : [],
  );
  machine.lastCall = { uri, talkers, until: now + machine.reorderWindow };
  machine.state = { name: 'not-in-use', held: [], left };
  machine.heldVoice = [];
}

/** 9.2.2.4.3 */
export function receiveMessage(turn: SessionTurn, message: FloorMessage): void {
  const { state, reorderWindow } = turn.machine;
  const fading = fadingCall(turn) !== undefined;
  if (state.name === 'not-in-use' && !fading && !state.left) {
    state.held = [...state.held.slice(1 - MAX_HELD_MESSAGES), { message, until: turn.now + reorderWindow }];
  }
  if (state.name !== 'in-use') return;

  // Before the Connect of the client's own call, this could still be the last call's, with a number from its count.
  const doubtful = fading && state.uri === undefined;
  const named = namedIn(message);
  if (doubtful && named.some((ssrc) => isOfLastCall(turn, ssrc))) return;
  turn.effects.push({
    kind: 'pass-message',
    message: doubtful ? { ...message, sequence: undefined } : message,
  });
  if (message.type !== 'taken') return;
  if (named.length === 0) state.unnamedTalker = true;
  const unnamed = turn.machine.heldVoice.map(({ packet }) => packet.ssrc);
  admit(turn, state, named.length > 0 ? named : unnamed);
}

/** 9.2.2.4.4 */
export function receiveVoice(turn: SessionTurn, packet: RtpPacket): void {
  const { machine, now } = turn;
  const { state, heldVoice, reorderWindow } = machine;
  const { ssrc } = packet;
  const fading = fadingCall(turn);
  if (state.name === 'in-use' && state.talkers.includes(ssrc)) {
    turn.effects.push({ kind: 'pass-voice', packet });
  } else if (fading?.talkers.includes(ssrc) && !packet.marker && !heldVoice.some(isFrom(ssrc))) {
    // It goes on with a burst of the last call. A talker that keeps its SSRC starts a new one with the marker.
    if (state.name !== 'in-use') machine.lastCall = { ...fading, until: now + reorderWindow };
  } else if (state.name === 'in-use' && (!fading || state.unnamedTalker)) {
    admit(turn, state, [ssrc]);
    turn.effects.push({ kind: 'pass-voice', packet });
  } else {
    machine.heldVoice = withHeld(heldVoice, packet, now + reorderWindow);
  }
}

function isFrom(ssrc: number) {
  return ({ packet }: { packet: RtpPacket }) => packet.ssrc === ssrc;
}

function admit({ machine, now, effects }: SessionTurn, state: InUse, ssrcs: number[]): void {
  state.talkers = joined(state.talkers, ssrcs);
  const { taken, left } = takeHeld(machine.heldVoice, now, (ssrc) => ssrcs.includes(ssrc));
  machine.heldVoice = left;
  for (const packet of taken) effects.push({ kind: 'pass-voice', packet });
}
