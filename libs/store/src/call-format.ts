import { abbreviate, expand } from './abbreviations.js';
import { NewerFormatError } from './errors.js';
import { type CallRecord, FORMAT_VERSION, type ParticipantRecord } from './records.js';

export type StoredCall = [format: string | null, state: string | null];

export function decodeCall(callId: string, [format, state]: StoredCall): CallRecord | undefined {
  if (format !== null && Number(format) > FORMAT_VERSION)
    throw new NewerFormatError(callId, format, FORMAT_VERSION);
  return state === null ? undefined : (JSON.parse(state) as CallRecord);
}

export const encodeParticipant = (record: ParticipantRecord): string => abbreviate(JSON.stringify(record));

/** A roster is in the format of its call, so decode the call first. */
export function decodeParticipants(stored: (string | null)[]): ParticipantRecord[] {
  return stored.flatMap((json) => (json === null ? [] : (JSON.parse(expand(json)) as ParticipantRecord)));
}
