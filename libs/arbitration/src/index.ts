export * from './state/call.js';
export { checkRules } from './policy/check-rules.js';
export type * from './effect.js';
export { createFloor, type Floor, type Random } from './state/floor.js';
export type * from './input.js';
export { acceptsImplicitRequest } from './towards-participant/membership.js';
export { step } from './step.js';
export { nextDeadline } from './timers.js';
export { gateOf, participantCount, reservedAudioSsrc, viewOf } from './state/view.js';
