import { type Session, SessionState } from '#api';
import type { SessionView } from './shapes.js';

function stateOf({ state, connected }: Session): SessionView['state'] {
  if (state === SessionState.SESSION_STATE_IN_USE) return connected ? 'in a call' : 'connecting';
  return state === SessionState.SESSION_STATE_CALL_RELEASING ? 'disconnecting' : 'free';
}

export function sessionView(session: Session): SessionView {
  const { settings, relayId, callId, participantId, createdAt } = session;
  return {
    sessionId: settings?.sessionId ?? '',
    mcpttId: settings?.mcpttId ?? '',
    state: stateOf(session),
    relayId,
    callId,
    participantId,
    createdAt: createdAt?.getTime() ?? 0,
  };
}
