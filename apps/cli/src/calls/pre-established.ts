import { GetSessionResponse, Session } from '#api';
import { sessionDiagnosis, sessionView } from '#views';
import { shown } from '../shell/shown.js';
import { printJson, printTable } from './output.js';
import { pages } from './pages.js';
import { printDiagnosis } from './print-diagnosis.js';
import { type OutputFlags, withClient } from './session.js';

export async function listSessions(user: string, flags: OutputFlags): Promise<void> {
  const sessions: Session[] = [];
  await withClient(flags, async (client) => {
    for await (const page of pages((next) => client.listSessions({ mcpttId: user, ...next })))
      sessions.push(...page.sessions);
  });
  const rows = sessions
    .map(sessionView)
    .map(({ sessionId, mcpttId, state, callId, relayId }) => [
      shown(sessionId),
      shown(mcpttId),
      state,
      callId && shown(callId),
      shown(relayId),
    ]);
  if (flags.json) printJson(sessions.map((session) => Session.toJSON(session)));
  else if (rows.length > 0) printTable([['SESSION', 'MCPTT ID', 'STATE', 'CALL', 'RELAY'], ...rows]);
  else console.error(user ? `${shown(user)} has no sessions.` : 'No sessions.');
}

export async function diagnoseSession(sessionId: string, flags: OutputFlags): Promise<void> {
  const response = await withClient(flags, (client) => client.getSession({ sessionId }));
  const { session, facts, ...leg } = sessionDiagnosis(response, Date.now());
  if (flags.json) printJson(GetSessionResponse.toJSON(response));
  else printDiagnosis({ ...leg, facts: [...facts, ['State', session.state], ['Call', session.callId]] });
}

export async function disconnectSession(sessionId: string, flags: OutputFlags): Promise<void> {
  const callId = await withClient(flags, async (client) => {
    const { callId } = (await client.getSession({ sessionId })).session ?? Session.create();
    if (!callId) throw new Error(`Session ${shown(sessionId)} is in no call`);
    await client.disconnectSession({ sessionId, callId });
    return callId;
  });
  if (flags.json) printJson({ sessionId, callId, disconnected: true });
  else console.log(`Disconnected session ${shown(sessionId)} from call ${shown(callId)}.`);
}

export async function releaseSession(sessionId: string, flags: OutputFlags): Promise<void> {
  await withClient(flags, async (client) => {
    // ReleaseSession would accept a mistyped ID.
    await client.getSession({ sessionId });
    await client.releaseSession({ sessionId });
  });
  if (flags.json) printJson({ sessionId, released: true });
  else console.log(`Released session ${shown(sessionId)}.`);
}
