import type { CallLog, FloorEntry, RadioLog } from '../history.js';
import { ANSWER_TIME, CROSSING, EVENT_TIME, T1_END_OF_MEDIA } from './limits.js';
import { covers, type Span } from './spans.js';

/** From a Floor Granted to the message that ended it, as one radio saw them. */
export interface Grant extends Span {
  radio: RadioLog;
  /** When the radio pressed. */
  askedAt: number;
  end?: FloorEntry;
  /** The server gave the floor away with no Floor Release or Floor Revoke. */
  cutOff: boolean;
  /** It came between a Floor Release and the answer to that, so it was for a grant or a request that was given up. */
  crossed: boolean;
}

function takesFloorFrom({ id }: RadioLog, { type, names }: FloorEntry): boolean {
  const named = names.includes(id);
  return type === 'idle' || (type === 'taken' && !named) || (type === 'releaseMultiTalker' && named);
}

export function grantsOf(radio: RadioLog): Grant[] {
  const grants: Grant[] = [];
  let askedAt: number | undefined;
  let unansweredRelease = -Infinity;
  /** The radio has let go of a request that had no answer, which may yet be granted. */
  let withdrawn = false;
  let open: Grant | undefined;
  for (const entry of radio.floor) {
    const { at, type, repeat } = entry;
    const cutOff = takesFloorFrom(radio, entry);
    if (type === 'granted' && askedAt !== undefined && !open) {
      open = { radio, askedAt, from: at, to: Infinity, cutOff: false, crossed: false };
      grants.push(open);
    } else if (open && (cutOff || type === 'release' || type === 'revoke')) {
      const crossed: boolean = cutOff && at - (withdrawn ? open.from : unansweredRelease) < ANSWER_TIME;
      Object.assign(open, { to: at, end: entry, cutOff, crossed });
      open = askedAt = undefined;
      withdrawn &&= crossed;
    }
    if (type === 'release' && askedAt !== undefined) withdrawn = true;
    if (type === 'request' && !(repeat && askedAt !== undefined)) askedAt = at;
    if (type === 'release' || type === 'deny') askedAt = undefined;
    if (type === 'release') unansweredRelease = at;
    if (cutOff) unansweredRelease = -Infinity;
  }
  return grants;
}

export const grantsIn = (call: CallLog): Grant[] =>
  call.radios.flatMap(grantsOf).filter(({ crossed }) => !crossed);

/** The talker had said nothing for the whole of T1, shortly before it lost the floor. */
export function endedBySilence(grant: Grant, { silentFor = T1_END_OF_MEDIA }: CallLog): boolean {
  if (!grant.cutOff) return false;
  const marks = [grant.askedAt, ...grant.radio.said.filter((at) => covers(grant, at)), grant.to];
  return marks.some(
    (at, index) => at > grant.to - ANSWER_TIME && at - (marks[index - 1] ?? at) > silentFor - CROSSING,
  );
}

/** The server revoked it, whether or not the radio could be told, and perhaps before its Floor Granted arrived. */
export function wasRevoked({ radio, askedAt, to }: Grant, { events }: CallLog): boolean {
  const span = { from: askedAt, to: to + EVENT_TIME };
  return events.some(
    ({ type, participantId, at }) => type === 'revoked' && participantId === radio.id && covers(span, at),
  );
}

/** In audio cut-in, a grant ends at the commit that revokes it, which is before its radio can know. */
export function wasCutIn(grant: Grant, call: CallLog): boolean {
  return call.cutIn === true && wasRevoked(grant, call);
}
