import type { GateEntry } from '#link';
import type { Leg } from '../legs/leg.js';
import type { RelayContext } from './relay-context.js';

/** What the talker's own relay has seen go through a grant. */
export interface Speech {
  firstAt?: number;
  /** Until there is a packet: when the relay began to listen for one. */
  lastAt: number;
  /** What the voice bears, if not its grant's SSRC. */
  voiceSsrc?: number;
  /** A worker's update has brought the grant, and not only the trunk. */
  told?: true;
}

/** A talker's silence counts from its Floor Granted, which the trunk's copy of the gate can be far ahead of. */
export function noteTold(speech: Speech): void {
  if (speech.told) return;
  speech.told = true;
  speech.lastAt = performance.now();
}

export function reportSpeech(
  { reports, stalls }: RelayContext,
  callId: string,
  { entry: { participantId, audioSsrc }, speech }: { entry: GateEntry; speech: Speech },
): void {
  const now = performance.now();
  const { firstAt, lastAt, voiceSsrc } = speech;
  const value = {
    audioSsrc,
    voiceSsrc,
    sinceFirst: firstAt === undefined ? undefined : Math.round(now - firstAt),
    silentFor: Math.round(Math.min(now - lastAt, stalls.listeningFor(now))),
  };
  reports.submit(callId, { participantId, body: { $case: 'speech', value }, lasting: true });
}

export function reportStray(
  { reports }: RelayContext,
  callId: string,
  { spec }: Leg,
  silentFor: number,
): void {
  const { participantId } = spec;
  reports.submit(callId, { participantId, body: { $case: 'stray', value: { silentFor } }, key: 'stray' });
}
