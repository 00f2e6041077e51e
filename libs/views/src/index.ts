export * from './call-view.js';
export * from './event-view.js';
export * from './relay-view.js';
export type * from './shapes.js';
