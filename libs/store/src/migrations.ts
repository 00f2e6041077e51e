import { type AudioFormat, isEncrypted } from '#sdp';
import type { CallRecord, ParticipantRecord } from './records.js';

/** Format 1 keeps one speech format, against which every participant was admitted. */
export type Format1Call = Omit<CallRecord, 'formats'> & { audio?: { format: AudioFormat; protocol: string } };

export function fromFormat1({ audio, ...rest }: Format1Call): CallRecord {
  const members = rest.floor.participants;
  const format = audio && members > 0 && { ...audio.format, encrypted: isEncrypted(audio) };
  return Object.assign(rest, { formats: format ? [{ id: 0, format, members }] : [] });
}

/**
 * Undefined unless format 1 can say all of the call. While it can, it is what is stored, so that the workers of an
 * earlier release can serve the call during an upgrade.
 */
export function toFormat1({ formats, ...rest }: CallRecord): Format1Call | undefined {
  if (
    rest.pinnedFormat !== undefined ||
    rest.keyManagement ||
    rest.observers ||
    rest.forwarded ||
    rest.session ||
    rest.bearers ||
    rest.loans ||
    formats.some(({ id }) => id !== 0)
  )
    return undefined;
  const format = formats[0]?.format;
  return Object.assign(rest, {
    audio: format && { format, protocol: format.encrypted ? 'RTP/SAVP' : 'RTP/AVP' },
  });
}

/** A roster is not rewritten with its call, so a record from an earlier release may be read at any time. */
export function completed(participant: ParticipantRecord): ParticipantRecord {
  if (participant.profile === 'minimal') participant.member.earlyClient = true;
  return participant;
}

/** An earlier release marked a request that had pre-empted a talker with `preempts`. Its place is due within T3. */
export function withPromises(call: CallRecord): CallRecord {
  const { floor } = call;
  floor.queue = floor.queue.map((stored) => {
    if (!('preempts' in stored)) return stored;
    const { preempts, ...entry } = stored;
    const ends = floor.talkers.map(({ permission }) =>
      permission.state === 'permitted' ? 0 : permission.until,
    );
    return {
      ...entry,
      placeDueBy: Math.max(0, ...ends),
      ...(preempts === 'upgrade' && { origin: preempts }),
    };
  });
  return call;
}
