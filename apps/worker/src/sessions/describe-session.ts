import { milliseconds, type Session, SessionState } from '#api';
import type { ParticipantRecord } from '#store';
import { describeFormat } from '../foundation/describe-format.js';
import { wireProfiles } from '../foundation/enum-mappings.js';
import { formatOf } from '../transaction/call-formats.js';
import type { SessionCall } from '../transaction/session-steps.js';

const STATES = {
  'not-in-use': SessionState.SESSION_STATE_NOT_IN_USE,
  'in-use': SessionState.SESSION_STATE_IN_USE,
  'call-releasing': SessionState.SESSION_STATE_CALL_RELEASING,
};

export function describeSession(sessionId: string, record: SessionCall, client: ParticipantRecord): Session {
  const { rules, state, loan } = record.session;
  const { t55Connect, t56Disconnect, ...counters } = rules.timers;
  return {
    settings: {
      sessionId,
      mcpttId: client.member.mcpttId,
      uri: rules.uri,
      maxPriority: client.priorityCap,
      wireProfile: wireProfiles.write(client.profile),
      userAgent: client.userAgent ?? '',
      audioFormat: record.pinnedFormat ?? '',
      timers: {
        t55Connect: milliseconds(t55Connect),
        t56Disconnect: milliseconds(t56Disconnect),
        ...counters,
      },
    },
    state: STATES[state.name],
    relayId: client.place.relayId,
    callId: loan?.callId ?? '',
    participantId: loan?.participantId ?? '',
    connected: state.name === 'in-use' && state.connect !== undefined && state.t55 === undefined,
    format: describeFormat(formatOf(record)),
    createdAt: new Date(record.createdAt),
  };
}
