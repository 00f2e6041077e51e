import { location, locationList } from './location.js';
import type { FloorFields } from './message.js';
import { trackInfo } from './track-info.js';
import * as codecs from './value-codecs.js';

/** What each field holds. Field 7 holds only the size of `queue`, whose entries are fields of their own. */
export type FieldValues = Required<Omit<FloorFields, 'queue'>> & { queue: number };
export type FieldKey = keyof FieldValues;

export interface Field<Value> {
  id: number;
  /** The ID in the first versions of Release 13: understood, never sent. */
  earlyId: number | undefined;
  name: string;
  /** Names the field in errors. */
  label: string;
  codec: codecs.Codec<Value>;
}

export function field<Value>(
  id: number,
  name: string,
  codec: codecs.Codec<Value>,
  earlyId?: number,
): Field<Value> {
  return { id, earlyId, name, label: `${name} (field ${id})`, codec };
}

/** Table 8.2.3.1-2. It drives both the encoder and the decoder. */
export const FIELDS: { readonly [Key in FieldKey]: Field<FieldValues[Key]> } = {
  priority: field(0, 'Floor Priority', codecs.priority, 102),
  duration: field(1, 'Duration', codecs.uint16, 103),
  rejectCause: field(2, 'Reject Cause', codecs.rejectCause, 104),
  queueInfo: field(3, 'Queue Info', codecs.queueInfo, 105),
  grantedParty: field(4, "Granted Party's Identity", codecs.text, 106),
  permissionToRequest: field(5, 'Permission to Request the Floor', codecs.permission, 108),
  userId: field(6, 'User ID', codecs.text, 109),
  queue: field(7, 'Queue Size', codecs.uint16, 110),
  sequence: field(8, 'Message Sequence Number', codecs.uint16, 111),
  queuedUserId: field(9, 'Queued User ID', codecs.text, 112),
  source: field(10, 'Source', codecs.uint16, 113),
  trackInfo: field(11, 'Track Info', trackInfo, 114),
  ackedType: field(12, 'Message Type', codecs.messageType, 115),
  indicator: field(13, 'Floor Indicator', codecs.uint16, 116),
  participantSsrc: field(14, 'SSRC', codecs.ssrc),
  grantedUsers: field(15, 'List of Granted Users', codecs.uriList),
  participantSsrcs: field(16, 'List of SSRCs', codecs.ssrcList),
  functionalAlias: field(17, 'Functional Alias', codecs.text),
  functionalAliases: field(18, 'List of Functional Aliases', codecs.uriList),
  location: field(19, 'Location', location),
  locations: field(20, 'List of Locations', locationList),
  purpose: field(21, 'Queued Floor Requests Purpose', codecs.uint16),
  queuedUsers: field(22, 'List of Queued Users', codecs.queuedUserList),
  cancelResult: field(23, 'Queued Floor Requests Result', codecs.uint16),
  mediaFlow: field(24, 'Media Flow Control Indicator', codecs.mediaFlow),
  revokeUserId: field(25, 'Floor Revoke Request User ID', codecs.text),
  audioSsrc: field(25, 'Audio SSRC of Talker', codecs.ssrc),
  audioSsrcs: field(26, 'List of Audio SSRCs of Talkers', codecs.ssrcList),
};
