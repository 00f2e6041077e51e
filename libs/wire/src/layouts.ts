import { type FieldKey, FIELDS } from './fields.js';
import type { MessageType } from './message.js';

/** The RTCP packet type APP, and the name "MCPT" that marks floor control in it (8.1.2). */
export const RTCP_APP = 204;
export const MCPT = 0x4d435054;
export const HEADER_LENGTH = 12;
/** The bit of the subtype that asks for a Floor Ack (8.2.2). */
export const ACK_BIT = 0x10;

export interface Layout {
  name: string;
  hasAckForm: boolean;
  /** The fields that the message carries, in the order in which they are sent. */
  keys: readonly FieldKey[];
  /** The same by current and early ID. This is what tells the two fields numbered 25 apart. */
  keysById: readonly (FieldKey | undefined)[];
}

function layout(name: string, form: 'ack' | 'no ack', keys: FieldKey[]): Layout {
  const keysById = new Array<FieldKey | undefined>(256).fill(undefined);
  for (const key of keys) {
    const { id, earlyId = id } = FIELDS[key];
    keysById[id] = keysById[earlyId] = key;
  }
  return { name, hasAckForm: form === 'ack', keys, keysById };
}

/** The messages of 8.2.4 onwards. */
export const LAYOUTS: Readonly<Record<MessageType, Layout>> = {
  request: layout('Floor Request', 'no ack', [
    'priority',
    'userId',
    'trackInfo',
    'indicator',
    'functionalAlias',
    'location',
  ]),
  granted: layout('Floor Granted', 'ack', [
    'duration',
    'participantSsrc',
    'audioSsrc',
    'priority',
    'userId',
    'queue',
    'trackInfo',
    'indicator',
  ]),
  taken: layout('Floor Taken', 'ack', [
    'grantedParty',
    'permissionToRequest',
    'userId',
    'sequence',
    'trackInfo',
    'indicator',
    'participantSsrc',
    'audioSsrc',
    'functionalAlias',
    'grantedUsers',
    'participantSsrcs',
    'audioSsrcs',
    'functionalAliases',
    'location',
    'locations',
  ]),
  deny: layout('Floor Deny', 'ack', ['rejectCause', 'userId', 'trackInfo', 'indicator']),
  release: layout('Floor Release', 'ack', ['userId', 'trackInfo', 'indicator']),
  idle: layout('Floor Idle', 'ack', ['sequence', 'trackInfo', 'indicator']),
  revoke: layout('Floor Revoke', 'no ack', ['rejectCause', 'trackInfo', 'indicator']),
  revokeRequest: layout('Floor Revoke Request', 'no ack', [
    'revokeUserId',
    'priority',
    'participantSsrc',
    'userId',
    'trackInfo',
    'indicator',
  ]),
  queuePositionRequest: layout('Floor Queue Position Request', 'no ack', ['userId', 'trackInfo']),
  queuePositionInfo: layout('Floor Queue Position Info', 'ack', [
    'userId',
    'participantSsrc',
    'queuedUserId',
    'queueInfo',
    'trackInfo',
    'indicator',
  ]),
  ack: layout('Floor Ack', 'no ack', ['source', 'ackedType', 'userId', 'trackInfo', 'location']),
  mediaFlowControl: layout('Unicast Media Flow Control', 'ack', [
    'mediaFlow',
    'userId',
    'trackInfo',
    'indicator',
  ]),
  queuedFloorRequests: layout('Queued Floor Requests', 'ack', [
    'purpose',
    'queuedUsers',
    'cancelResult',
    'userId',
    'functionalAlias',
    'trackInfo',
    'indicator',
  ]),
  // The audio SSRC travels here too, or a relay could not name the talker to a Release 18 client.
  releaseMultiTalker: layout('Floor Release Multi Talker', 'no ack', [
    'userId',
    'participantSsrc',
    'audioSsrc',
    'trackInfo',
    'indicator',
  ]),
};

/** Whether a message of this type may ask for a Floor Ack. */
export function hasAckForm(type: MessageType): boolean {
  return LAYOUTS[type].hasAckForm;
}
