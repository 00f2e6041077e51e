export * from './package-root.js';
export * from './process-settings.js';
export * from './redis-url.js';
export * from './relay-settings.js';
export * from './setting.js';
export * from './tokens.js';
export * from './values.js';
export * from './worker-settings.js';
export { type KnownClient, profileOfClient } from './known-clients.js';
