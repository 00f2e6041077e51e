export * from './conversation.js';
export * from './fold.js';
export * from './repeats.js';
export * from './session.js';
