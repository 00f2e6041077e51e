import { type AudioFormat, framingOf, isEncrypted, isReadable } from '#sdp';
import type { CallRecord, ParticipantRecord } from './records.js';

type Format1Call = Omit<CallRecord, 'formats'> & { audio?: { format: AudioFormat; protocol: string } };

/** Format 1 kept the first participant's speech format, against which every other one was admitted. */
export function fromFormat1(state: string): CallRecord {
  const { audio, ...call } = JSON.parse(state) as Format1Call;
  const members = call.floor.participants;
  if (!audio || members === 0) return { ...call, formats: [] };
  const format = { ...audio.format, encrypted: isEncrypted(audio) };
  const framing = isReadable(format) ? framingOf(format) : undefined;
  return { ...call, formats: [{ id: 0, format, framing, members }] };
}

/** A roster is not rewritten with its call, so a record of format 1 may be read at any time. */
export function completed(participant: ParticipantRecord): ParticipantRecord {
  if (participant.profile === 'minimal') participant.member.earlyClient = true;
  return participant;
}
