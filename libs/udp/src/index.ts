export * from './choose-udp.js';
export { LARGE_BUFFER } from './udp.js';
export type * from './udp.js';
