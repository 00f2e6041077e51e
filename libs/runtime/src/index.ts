export * from './beats.js';
export * from './certificate-files.js';
export * from './reload-tokens.js';
export * from './repeater.js';
export * from './service-process.js';
export * from './slot-timers.js';
export * from './wait-for.js';
