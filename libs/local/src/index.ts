export * from './child.js';
export * from './deployment.js';
export * from './ports.js';
export * from './redis-binary.js';
export * from './redis-process.js';
export * from './service-child.js';
