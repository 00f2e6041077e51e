import type { CallFacts, GateEntry } from '#link';
import { amrModesOf } from '#wire';
import { type Coding, isAmr } from '../legs/coding.js';
import type { Leg } from '../legs/leg.js';
import type { Speech } from './speech-reports.js';
import type { Forward } from './voice-plan.js';

// What the talker's own relay does about packets that are not as the listeners expect.

export const isWideband = ({ clockRate }: CallFacts): boolean => clockRate === 16_000;

/**
 * Listeners have been told the grant's SSRC, but many talkers keep their own. Returns the SSRC that is written over
 * it, or else has the listeners told again: under SRTP, and where a constituent group needs it to know its clients.
 */
export function alignSsrc(
  { entry, speech }: { entry: GateEntry; speech: Speech },
  { spec }: Leg,
  packet: Buffer,
  coding: Coding,
): number | undefined {
  const borne = packet.readUInt32BE(8);
  if (borne === entry.audioSsrc) {
    speech.voiceSsrc = undefined;
    return undefined;
  }
  if (coding !== 'encrypted' && !spec.constituentGroup) {
    packet.writeUInt32BE(entry.audioSsrc, 8);
    return entry.audioSsrc;
  }
  speech.voiceSsrc = borne;
  return undefined;
}

/** Where some listener takes fewer than all AMR modes, a talker that uses another is asked to change. */
export function modeCheckFor(facts: CallFacts, leg: Leg, coding: Coding): Forward | undefined {
  const { modes } = facts;
  if (modes === 0 || !isAmr(coding)) return undefined;
  const format = { wideband: isWideband(facts), framing: coding };
  return (packet) => {
    if ((amrModesOf(packet, format) ?? 0) & ~modes) leg.requestSharedMode();
  };
}
