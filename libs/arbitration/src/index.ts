export * from './call.js';
export type * from './effect.js';
export type * from './input.js';
