export * from './choose-udp.js';
export * from './dgram-udp.js';
export type * from './udp.js';
