import { Framing, type Remote } from '#link';
import type { AmrFraming } from '#wire';

/** What the relay can do with a speech packet: nothing, change its header, or read its AMR payload too. */
export type Coding = 'encrypted' | 'opaque' | AmrFraming;

/** How a listener takes its voice. */
export interface Form {
  coding: Coding;
  payloadType: number;
  modes: number;
}

/** Whoever is sent the same octets. */
export interface Listeners {
  /** Without one, they get each packet as it was sent. */
  readonly form: Form | undefined;
  readonly observes: boolean;
  readonly send: (packet: Buffer) => void;
  /** A packet has an AMR mode that they do not take. */
  withhold(): void;
}

export const isAmr = (coding: Coding): coding is AmrFraming => coding !== 'encrypted' && coding !== 'opaque';

/** Of what the participant is sent. */
export function codingOf({ encrypted, framing }: Pick<Remote, 'encrypted' | 'framing'>): Coding {
  if (encrypted) return 'encrypted';
  if (framing === Framing.FRAMING_OCTET_ALIGNED) return 'octet-aligned';
  return framing === Framing.FRAMING_BANDWIDTH_EFFICIENT ? 'bandwidth-efficient' : 'opaque';
}

/** Of a packet from the participant. Undefined unless its payload type was agreed for speech. */
export function speechCodingOf(remote: Remote, payloadType: number): Coding | undefined {
  const coding = codingOf(remote);
  // Some clients send with the numbers of their own answer, and not with the offer's.
  if (payloadType === remote.localPayloadType || payloadType === remote.payloadType) return coding;
  if (payloadType !== remote.reframedPayloadType) return undefined;
  return coding === 'octet-aligned' ? 'bandwidth-efficient' : 'octet-aligned';
}
