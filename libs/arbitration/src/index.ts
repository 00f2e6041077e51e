export * from './call.js';
export { checkRules } from './check-rules.js';
export type * from './effect.js';
export { createFloor, type Floor, type Random } from './floor.js';
export type * from './input.js';
export { acceptsImplicitRequest } from './membership.js';
export { step } from './step.js';
export { nextDeadline } from './timers.js';
export { gateOf, participantCount, reservedAudioSsrc, viewOf } from './view.js';
