import type { AudioFormat } from '#sdp';

/** G.711, with its static payload types (RFC 3551, section 6). */
export const PCMU: AudioFormat = { payloadType: 0, encoding: 'PCMU', clockRate: 8000, channels: 1 };
export const PCMA: AudioFormat = { payloadType: 8, encoding: 'PCMA', clockRate: 8000, channels: 1 };
