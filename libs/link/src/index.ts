export * from './generated/floorlink/v1/floor_link.js';
export * from './batch-writer.js';
export * from './timing.js';
