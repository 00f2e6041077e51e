export * from './bearer-view.js';
export * from './call-view.js';
export * from './diagnosis-view.js';
export * from './event-view.js';
export * from './participant-view.js';
export * from './relay-view.js';
export * from './session-view.js';
export type * from './shapes.js';
export * from './urgency.js';
