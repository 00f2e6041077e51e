import { type AudioFormat, framingOf } from '#sdp';
import { amrModesOf, encodeRtp, type RtpPacket } from '#wire';
import type { BearerInput } from '../machines/bearer/state.js';
import type { ServerLeg } from '../server-leg.js';

const WIDEBAND_RATE = 16_000;

/** A payload's length tells the two framings of AMR apart. */
function hasFramingOf(format: AudioFormat, packet: RtpPacket): boolean {
  const framing = framingOf(format);
  const wideband = format.clockRate === WIDEBAND_RATE;
  return !framing || amrModesOf(encodeRtp(packet), { wideband, framing }) !== undefined;
}

/** Why a client cannot use what a bearer has brought, if it cannot. The server then sends it a copy of its own. */
export function objectionTo(input: BearerInput, { agreement, isProtected }: ServerLeg): string | undefined {
  if (input.kind === 'bearer-message' && input.clear && isProtected)
    return 'A floor message on the bearer is in clear, and this radio has floor keys';
  if (input.kind !== 'bearer-media') return undefined;
  const { packet } = input;
  if (packet.payloadType !== agreement?.format.payloadType)
    return `Payload type ${packet.payloadType} on the bearer was not agreed`;
  return hasFramingOf(agreement.format, packet)
    ? undefined
    : 'Voice on the bearer is not in the agreed AMR framing';
}
