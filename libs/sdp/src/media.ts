import type { AudioMedium, DeclinedMedium, Description, FloorMedium } from './description.js';
import { SdpError } from './sdp-error.js';

/** The words of the floor channel's `m=` line. */
export const FLOOR_LINE = { media: 'application', protocol: 'udp', formats: 'MCPTT' } as const;

export function isFloorLine({ media, protocol, formats }: Omit<DeclinedMedium, 'kind'>): boolean {
  return media === FLOOR_LINE.media && protocol === FLOOR_LINE.protocol && formats === FLOOR_LINE.formats;
}

export const isEncrypted = ({ protocol }: { protocol: string }): boolean => protocol.includes('SAVP');

/** Undefined if the audio line is disabled. */
export function enabledAudioOf(description: Description): AudioMedium | undefined {
  return description.media.find((medium) => medium.kind === 'audio');
}

export function audioOf(description: Description): AudioMedium {
  const audio = enabledAudioOf(description);
  if (!audio) throw new SdpError('The SDP has no usable audio line: its port is 0');
  return audio;
}

/** Undefined in a call without floor control. */
export function floorOf(description: Description): FloorMedium | undefined {
  return description.media.find((medium) => medium.kind === 'floor');
}
