export { type AudioFormat, SdpError } from '#sdp';
export { type ConnectMessage, ReasonCause, ReasonCode } from '#wire';
export * from './audio-formats.js';
export type { BearerKeys, BearerOptions, Destination, Join } from './bearer/bearer-options.js';
export { type BearerEvents, BearerReceiver } from './bearer/bearer-receiver.js';
export type * from './events.js';
export { FloorParticipant } from './floor-participant.js';
export { keepAlivePacket, startKeepAlive } from './keep-alive.js';
export type { FloorKeys } from './keys/floor-keys.js';
export type { OfferOptions } from './negotiation.js';
export type { OffNetworkOptions } from './off-network-options.js';
export { OffNetworkRadio } from './off-network-radio.js';
export { OnNetworkParticipant } from './on-network-participant.js';
export type { RadioOptions } from './radio-options.js';
export { Radio } from './radio.js';
export { PreEstablishedSession, type SessionEvents } from './session/pre-established-session.js';
export type { SessionCall } from './session/session-call.js';
export type { CallOptions, OwnCallOptions, Screening, SessionOptions } from './session/session-options.js';
export { bindAll } from './sockets.js';

// The pure machines, for simulations and for transports other than UDP.
export { BEARER_TIMERS, type BearerTimers } from './machines/bearer/mappings.js';
export type { Effect, Notice, Notices, Outcome, Talker } from './machines/effect.js';
export type { Urgency } from './machines/indicator.js';
export type { PressOptions, ReleaseOptions } from './machines/input.js';
export { offNetworkTalkers } from './machines/off-network/arbitrator.js';
export type { OffNetworkInput } from './machines/off-network/input.js';
export {
  OFF_NETWORK_TIMERS,
  type OffNetworkSettings,
  type OffNetworkTimers,
} from './machines/off-network/settings.js';
export { createOffNetwork, type OffNetworkMachine } from './machines/off-network/state.js';
export { offNetworkDeadline, stepOffNetwork } from './machines/off-network/step.js';
export type { OnNetworkInput } from './machines/on-network/input.js';
export {
  ON_NETWORK_TIMERS,
  type OnNetworkSettings,
  type OnNetworkTimers,
} from './machines/on-network/settings.js';
export { createOnNetwork, type OnNetworkMachine } from './machines/on-network/state.js';
export { onNetworkDeadline, stepOnNetwork } from './machines/on-network/step.js';
export { onNetworkTalkers } from './machines/on-network/talkers.js';
export {
  type CallEnd,
  createSession,
  type SessionEffect,
  type SessionInput,
  type SessionMachine,
} from './machines/session/state.js';
export { stepSession } from './machines/session/step.js';
