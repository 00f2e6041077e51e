export * from './bursts.js';
export * from './load-calls.js';
export * from './radio-bank.js';
export * from './radio.js';
export * from './schedule.js';
export * from './timings.js';
