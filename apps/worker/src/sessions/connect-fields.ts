import type * as api from '#api';
import type { CallKind, Member } from '#arbitration';
import type { ConnectFields } from '#participating';
import { parseSdp } from '#sdp';
import type { CallRecord, ParticipantRecord } from '#store';
import { SessionType } from '#wire';
import { invalid } from '../foundation/domain-error.js';
import { optionalId, requiredId } from '../foundation/request-fields.js';

const ANONYMOUS = 'sip:anonymous@anonymous.invalid';
/** The session type takes one of its field's 255 octets. */
const MAX_URI_OCTETS = 254;
const MAX_PCK_OCTETS = 4096;

const SESSION_TYPES: Record<CallKind, number> = {
  prearranged: SessionType.prearranged,
  broadcast: SessionType.prearranged,
  chat: SessionType.chat,
  private: SessionType.private,
  'ambient-local': SessionType.private,
  'ambient-remote': SessionType.private,
};

export function sessionUriOf(field: string, uri: string): string {
  const octets = Buffer.byteLength(uri);
  if (octets > MAX_URI_OCTETS) throw invalid(`${field} has ${octets} octets; the limit is ${MAX_URI_OCTETS}`);
  return requiredId(field, uri);
}

/** Needed only if the session has m-lines that the call does not use. */
function mediaStreamsOf({ sdp }: ParticipantRecord): ConnectFields['mediaStreams'] {
  const kinds = parseSdp(sdp).media.map(({ kind }) => kind);
  const [audio, control] = [kinds.indexOf('audio') + 1, kinds.indexOf('floor') + 1];
  return kinds.length > 2 ? { audio, control } : undefined;
}

/** A called client is told who calls, and in which group (9.3.2.3.3). The caller knows both (9.3.2.4.10). */
export function connectFieldsOf(
  given: api.ConnectFields,
  { groupId, floor }: CallRecord,
  { entry }: Member,
  client: ParticipantRecord,
): ConnectFields {
  const { pckIMessage } = given;
  if (pckIMessage.length > MAX_PCK_OCTETS)
    throw invalid(`connect.pck_i_message has ${pckIMessage.length} octets; the limit is ${MAX_PCK_OCTETS}`);
  const invitingUser = optionalId('connect.inviting_user', given.invitingUser);
  const called = entry === 'invited' || invitingUser !== '';
  return {
    sessionIdentity: {
      type: SESSION_TYPES[floor.rules.kind],
      uri: sessionUriOf('connect.session_uri', given.sessionUri),
    },
    groupId: (called && groupId) || undefined,
    invitingUser: called ? invitingUser || ANONYMOUS : undefined,
    invitedUser: optionalId('connect.invited_user', given.invitedUser) || undefined,
    warningText: optionalId('connect.warning_text', given.warningText) || undefined,
    answerState: given.unconfirmed ? 'unconfirmed' : undefined,
    mediaStreams: mediaStreamsOf(client),
    pckMessage: pckIMessage.toString('hex') || undefined,
  };
}
