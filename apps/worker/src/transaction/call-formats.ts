import {
  type Group,
  isReadable,
  modesOf,
  readPinnedFormat,
  sameCodec,
  sharedFormat,
  type SpeechFormat,
} from '#sdp';
import type { CallRecord, FormatInUse, ParticipantRecord } from '#store';

// The call's table of the speech formats that its live participants have.

export function entryOf({ formats }: CallRecord, participant?: ParticipantRecord): FormatInUse | undefined {
  if (participant?.phase !== 'live' || participant.member.observer) return undefined;
  return formats.find(({ id }) => id === (participant.remote?.formatId ?? 0));
}

/** What every live participant can take. */
export const formatOf = ({ formats }: CallRecord): SpeechFormat | undefined =>
  sharedFormat(formats.map(({ format }) => format));

/** What the call demands of this participant, or of a new one. Nobody is bound by its own earlier SDP, unless a call has borrowed its leg. */
export function groupOf(call: CallRecord, participant?: ParticipantRecord): Group {
  const own = call.session?.loan ? undefined : entryOf(call, participant);
  const others = call.formats.filter((entry) => entry.members > Number(entry === own));
  return {
    pinned: call.pinnedFormat === undefined ? undefined : readPinnedFormat(call.pinnedFormat),
    shared: sharedFormat(others.map(({ format }) => format)),
  };
}

/** In clear the relay maps payload types. An earlier release stored no packet time. */
function isEntryFor({ format }: FormatInUse, agreed: SpeechFormat): boolean {
  return (
    sameCodec(format, agreed) &&
    format.fmtp === agreed.fmtp &&
    format.encrypted === agreed.encrypted &&
    (!format.encrypted || format.payloadType === agreed.payloadType) &&
    (format.packetTime ?? agreed.packetTime) === agreed.packetTime
  );
}

/** Returns the ID of the format's entry. It counts a member once the participant is stored. */
export function enterFormat({ formats }: CallRecord, format: SpeechFormat): number {
  const known = formats.find((entry) => isEntryFor(entry, format));
  if (known) return known.id;
  const id = 1 + Math.max(-1, ...formats.map((entry) => entry.id));
  formats.push({ id, format, members: 0 });
  return id;
}

export function recountFormats(
  call: CallRecord,
  previous?: ParticipantRecord,
  next?: ParticipantRecord,
): void {
  const [left, entered] = [entryOf(call, previous), entryOf(call, next)];
  if (left) left.members--;
  if (entered) entered.members++;
  call.formats = call.formats.filter(({ members }) => members > 0);
}

/** One bit for each AMR mode, where the relay is to keep the others out. */
export function modeLimitOf(format?: SpeechFormat): number | undefined {
  if (!format || !isReadable(format)) return undefined;
  const modes = modesOf(format);
  if (modes.length === modesOf({ ...format, fmtp: undefined }).length) return undefined;
  return modes.reduce((bits, mode) => bits | (1 << mode), 0);
}

/** Whether a member with this format may send what another cannot take. */
export function exceeds(format: SpeechFormat | undefined, shared: SpeechFormat | undefined): boolean {
  return format !== undefined && shared !== undefined && modesOf(format).length > modesOf(shared).length;
}
