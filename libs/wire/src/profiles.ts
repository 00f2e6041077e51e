import { denyCauseText } from './causes.js';
import { type FieldKey, FIELDS } from './fields.js';
import type { FloorFields, FloorMessage, WireProfile } from './message.js';

const LAST_RELEASE_13_FIELD = 14;

/** The SSRC in the talker's RTP, whichever profile the message came in. Of several talkers, the newest. */
export function audioSsrcOf(message: FloorFields): number | undefined {
  return (
    message.audioSsrc ??
    message.audioSsrcs?.at(-1) ??
    message.participantSsrc ??
    message.participantSsrcs?.at(-1)
  );
}

/** The SSRCs in the RTP of every talker that the message names, in the order of its list of users. */
export function audioSsrcsOf(message: FloorFields): number[] {
  const only = audioSsrcOf(message);
  return message.audioSsrcs ?? message.participantSsrcs ?? (only === undefined ? [] : [only]);
}

function forRelease18(message: FloorMessage, key: FieldKey): FloorFields[FieldKey] {
  switch (key) {
    case 'participantSsrc':
      return message.audioSsrc ?? message.participantSsrc;
    case 'participantSsrcs':
      return message.audioSsrcs ?? message.participantSsrcs;
    case 'audioSsrc':
    case 'audioSsrcs':
      return undefined;
    default:
      return message[key];
  }
}

/**
 * One early client crashes on a Floor Deny without a phrase. It also takes the phrase's first octet for a field ID,
 * and several small letters are early IDs.
 */
function withPhrase({
  cause,
  phrase = '',
}: NonNullable<FloorFields['rejectCause']>): FloorFields['rejectCause'] {
  return {
    cause,
    phrase: (phrase || denyCauseText(cause)).replace(/^[a-z]/, (first) => first.toUpperCase()),
  };
}

/** Early clients drop a message with a field that they do not expect, and know of one talker only. */
function forEarlyClients(message: FloorMessage, key: FieldKey): FloorFields[FieldKey] {
  switch (key) {
    case 'participantSsrc':
      return audioSsrcOf(message);
    case 'indicator':
      return message.type === 'deny' || message.type === 'revoke' ? undefined : message.indicator;
    case 'rejectCause':
      return message.type === 'deny' && message.rejectCause
        ? withPhrase(message.rejectCause)
        : message.rejectCause;
    case 'permissionToRequest':
      // One of them loops for ever on a Floor Taken in which no field 5 comes before field 14.
      return message.permissionToRequest ?? true;
    default:
      return FIELDS[key].id > LAST_RELEASE_13_FIELD ? undefined : message[key];
  }
}

/** What a receiver with this profile is sent in one field, if anything. */
export function valueFor<Key extends FieldKey>(
  message: FloorMessage,
  key: Key,
  profile: WireProfile,
): FloorFields[Key] {
  switch (profile) {
    case 'audio-ssrc-fields':
      return message[key];
    case 'release-18':
      return forRelease18(message, key) as FloorFields[Key];
    case 'minimal':
      return forEarlyClients(message, key) as FloorFields[Key];
  }
}
