import type { RtpPacket } from '#wire';

/** Voice that waits to be shown to be the call's own, oldest first. */
export type HeldVoice = readonly { packet: RtpPacket; until: number }[];

/** Five seconds of one talker. */
const MAX_HELD = 250;

export function withHeld(held: HeldVoice, packet: RtpPacket, until: number): HeldVoice {
  return [...held.slice(1 - MAX_HELD), { packet, until }];
}

/** Takes out the packets of the SSRCs that are wanted, and forgets those that have waited too long. */
export function takeHeld(
  held: HeldVoice,
  now: number,
  wanted: (ssrc: number) => boolean,
): { taken: RtpPacket[]; left: HeldVoice } {
  const waiting = held.filter(({ until }) => until > now);
  return {
    taken: waiting.filter(({ packet }) => wanted(packet.ssrc)).map(({ packet }) => packet),
    left: waiting.filter(({ packet }) => !wanted(packet.ssrc)),
  };
}
