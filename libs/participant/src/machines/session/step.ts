import { type ConnectMessage, type DisconnectMessage, ReasonCode } from '#wire';
import {
  type CallEnd,
  createSession,
  type SessionEffect,
  type SessionInput,
  type SessionMachine,
  type SessionTurn,
} from './state.js';
import { enterNotInUse, receiveMessage, receiveVoice } from './traffic.js';

/** The client of a pre-established session (9.2.2). It has no timer. */
export function stepSession(
  machine: SessionMachine,
  input: SessionInput,
  now: number,
): { machine: SessionMachine; effects: SessionEffect[] } {
  const turn: SessionTurn = { machine: { ...machine, state: { ...machine.state } }, now, effects: [] };
  if (machine.state.name !== 'start-stop') handle(turn, input);
  else if (input.kind === 'established') turn.machine.state = { name: 'not-in-use', held: [] };
  return { machine: turn.machine, effects: turn.effects };
}

/** Whether a Connect brings a call that the user may refuse, and is no repeat or answer to the client's own. */
export function bringsCall({ state }: SessionMachine, connect: ConnectMessage): boolean {
  if (state.name !== 'in-use') return state.name === 'not-in-use';
  if (state.uri !== undefined) return state.uri !== connect.sessionIdentity.uri;
  // Somebody else's call can cross the client's own REFER.
  return state.caller !== undefined && (connect.invitingUser ?? state.caller) !== state.caller;
}

function handle(turn: SessionTurn, input: SessionInput): void {
  switch (input.kind) {
    case 'established':
      return;
    // 9.2.2.3.3
    case 'released':
      endCall(turn, { reason: 'session-released' });
      turn.machine = createSession(turn.machine.reorderWindow);
      return;
    case 'connect':
      if (bringsCall(turn.machine, input.message)) receiveCall(turn, input.message, input.refusal);
      else receiveConnectInUse(turn, input.message);
      return;
    case 'disconnect':
      receiveDisconnect(turn, input.message);
      return;
    // 9.2.2.3.5 and 9.2.2.3.6
    case 'joined':
      enterInUse(turn, input);
      return;
    // 9.2.2.4.6
    case 'left':
      endCall(turn, { reason: 'left' });
      return;
    case 'message':
      receiveMessage(turn, input.message);
      return;
    case 'media':
      receiveVoice(turn, input.packet);
      return;
  }
}

/** The floor participant is all that sends voice, so a call without floor control cannot be used. */
function lacksFloorControl({ mediaStreams }: ConnectMessage): boolean {
  return mediaStreams?.control === 0;
}

/** 9.2.2.3.2 */
function receiveCall(turn: SessionTurn, message: ConnectMessage, refusal?: number): void {
  endCall(turn, { reason: 'replaced' });
  const reasonCode = refusal ?? (lacksFloorControl(message) ? ReasonCode.notAccepted : ReasonCode.accepted);
  turn.effects.push({ kind: 'acknowledge', reasonCode });
  if (reasonCode === ReasonCode.accepted) enterInUse(turn, { connect: message });
  else enterNotInUse(turn, message.sessionIdentity.uri);
}

/** 9.2.2.4.2 */
function receiveConnectInUse({ machine: { state }, effects }: SessionTurn, message: ConnectMessage): void {
  if (lacksFloorControl(message)) {
    effects.push({ kind: 'acknowledge', reasonCode: ReasonCode.notAccepted });
    return;
  }
  if (message.ackRequired) effects.push({ kind: 'acknowledge', reasonCode: ReasonCode.accepted });
  if (state.name !== 'in-use' || state.uri !== undefined) return;
  state.uri = message.sessionIdentity.uri;
  effects.push({ kind: 'connected', message });
}

/** 9.2.2.3.4 and 9.2.2.4.5. A refused call's Disconnect bears the session's own URI, so any identity will do. */
function receiveDisconnect(turn: SessionTurn, message: DisconnectMessage): void {
  const { state, lastCall } = turn.machine;
  const { uri } = message.sessionIdentity;
  if (message.ackRequired) turn.effects.push({ kind: 'acknowledge', reasonCode: ReasonCode.accepted });
  if (state.name !== 'in-use') {
    enterNotInUse(turn, lastCall?.uri);
    return;
  }
  const lateCopy = state.uri !== undefined && state.uri !== uri && lastCall?.uri === uri;
  if (!lateCopy) endCall(turn, { reason: 'disconnect', cause: message.reasonCause });
}

function enterInUse(
  turn: SessionTurn,
  { connect, caller }: { connect?: ConnectMessage; caller?: string },
): void {
  const { state } = turn.machine;
  if (state.name !== 'not-in-use') return;
  turn.machine.state = { name: 'in-use', uri: connect?.sessionIdentity.uri, caller, talkers: [] };
  turn.effects.push({ kind: 'start-call' });
  if (connect) turn.effects.push({ kind: 'connected', message: connect });
  for (const { message, until } of state.held) if (until > turn.now) receiveMessage(turn, message);
}

function endCall(turn: SessionTurn, end: CallEnd): void {
  const { state } = turn.machine;
  if (state.name !== 'in-use') return;
  turn.effects.push({ kind: 'end-call', ...end });
  enterNotInUse(turn, state.uri, end.reason === 'left');
}
