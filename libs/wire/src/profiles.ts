import { FIELDS } from './fields.js';
import { LAYOUTS } from './layouts.js';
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

function forRelease18(message: FloorMessage): FloorFields {
  return {
    ...message,
    participantSsrc: message.audioSsrc ?? message.participantSsrc,
    participantSsrcs: message.audioSsrcs ?? message.participantSsrcs,
    audioSsrc: undefined,
    audioSsrcs: undefined,
  };
}

/** Early clients drop a message with a field that they do not expect, and know of one talker only. */
function forEarlyClients(message: FloorMessage): FloorFields {
  const fields: FloorFields = { ...message, participantSsrc: audioSsrcOf(message) };
  for (const key of LAYOUTS[message.type].keys) {
    if (FIELDS[key].id > LAST_RELEASE_13_FIELD && fields[key] !== undefined) fields[key] = undefined;
  }
  if (message.type === 'deny' || message.type === 'revoke') fields.indicator = undefined;
  // One of them loops for ever on a Floor Taken in which no field 5 comes before field 14.
  if (message.type === 'taken') fields.permissionToRequest ??= true;
  return fields;
}

/** The fields that a receiver with this profile is sent. */
export function fieldsFor(message: FloorMessage, profile: WireProfile): FloorFields {
  switch (profile) {
    case 'audio-ssrc-fields':
      return message;
    case 'release-18':
      return forRelease18(message);
    case 'minimal':
      return forEarlyClients(message);
  }
}
