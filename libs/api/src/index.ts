export { status as Status, type ServiceError } from '@grpc/grpc-js';
export * from './client.js';
export * from './generated/floorcontrol/v1/floor_control.js';
export type { Duration } from './generated/google/protobuf/duration.js';
export * from './extensions.js';
export * from './milliseconds.js';
