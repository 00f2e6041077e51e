export { isHoldAddress } from './address.js';
export type * from './description.js';
export {
  agreedFloorParameters,
  answerFloorParameters,
  type FloorLimits,
  lowerPriority,
} from './floor-parameters.js';
export { audioOf, enabledAudioOf, FLOOR_LINE, floorOf, isEncrypted } from './media.js';
export * from './offer-answer.js';
export { originOf, parseChoices, parseSdp } from './parse.js';
export { SdpError } from './sdp-error.js';
export { bandwidthOf } from './speech/bandwidth.js';
export * from './speech/choose-format.js';
export type { Group } from './speech/fit-format.js';
export { formatsToOffer } from './speech/offered-formats.js';
export { type PinnedFormat, readPinnedFormat } from './speech/pinned-format.js';
export {
  formatName,
  framingOf,
  heldTo,
  isReadable,
  modesOf,
  sameCodec,
  sharedFormat,
  type SpeechFormat,
} from './speech/speech-format.js';
export { writeSdp } from './write.js';
