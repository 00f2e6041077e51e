export { isHoldAddress } from './address.js';
export { chooseFormat, formatName } from './choose-format.js';
export type * from './description.js';
export { agreedFloorParameters, answerFloorParameters, type FloorLimits } from './floor-parameters.js';
export { audioOf, floorOf } from './media.js';
export * from './offer-answer.js';
export { parseSdp } from './parse.js';
export { SdpError } from './sdp-error.js';
export { writeSdp } from './write.js';
