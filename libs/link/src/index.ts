export * from './generated/floorlink/v1/floor_link.js';
export * from './batch-writer.js';
export * from './messages.js';
export type { Submission } from './relay-end/call-inputs.js';
export * from './relay-end/relay-end.js';
export * from './timing.js';
export * from './worker-end/catch-up.js';
export * from './worker-end/seating.js';
export * from './worker-end/worker-end.js';
