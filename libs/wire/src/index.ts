export * from './amr.js';
export { decodeBearerMessages, encodeBearerMessage } from './bearer-codec.js';
export * from './bearer-message.js';
export { denyCauseText, reasonCauseText, reasonCodeText, revokeCauseText } from './causes.js';
export {
  type ControlMessage,
  inspectControlDatagram,
  type InspectedControl,
  isBearerMessage,
  isFloorMessage,
  messageName,
} from './control-message.js';
export { decodeDatagram, type DecodedDatagram, inspectDatagram, type InspectedDatagram } from './decode.js';
export { sessionTypeText } from './describe-app-fields.js';
export { describeFields, describeMessage, describeSsrc, type FieldDescription } from './describe.js';
export { encodeMessage } from './encode.js';
export { deriveSrtcpKeys, type HopKey, type KeyKind, keyKindOf } from './hop-keys.js';
export * from './ip-packet.js';
export { hasAckForm } from './layouts.js';
export * from './message.js';
export { audioSsrcOf, audioSsrcsOf } from './profiles.js';
export { escapeUnprintable, quote } from './quote.js';
export { type Quality, qualityIn, ReceptionStats } from './reception-stats.js';
export { ReplayWindow } from './replay-window.js';
export { rtcpPacketsIn } from './rtcp-packets.js';
export * from './rtcp.js';
export * from './rtp.js';
export { decodeSessionMessages, encodeSessionMessage, withoutSessionMessages } from './session-codec.js';
export * from './session-message.js';
export { MAX_SRTCP_INDEX } from './srtcp-cipher.js';
export * from './srtcp.js';
export { MAX_FIELD_LENGTH, uriListLength } from './value-codecs.js';
