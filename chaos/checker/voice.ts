import type { CallLog, RadioLog } from '../history.js';
import { type Grant, grantsOf, wasCutIn } from './grants.js';
import { ANSWER_TIME, CROSSING } from './limits.js';
import { covers, type Span } from './spans.js';

/** After a longer silence, a talker's next packet starts a new stretch. */
const LONGEST_PAUSE = 200;

/** Unbroken speech of one talker under one grant, as a listener heard it. */
export interface Stretch extends Span {
  talker: string;
  firstIndex: number;
  index: number;
}

/** The first packet that each radio sent under each of its grants. Somebody else may have had a turn before it. */
export function openingsIn({ radios }: CallLog): Map<string, Set<number>> {
  const openingsOf = (radio: RadioLog) =>
    grantsOf(radio).map((grant) => radio.said.findIndex((at) => covers(grant, at)));
  return new Map(radios.map((radio) => [radio.id, new Set(openingsOf(radio))]));
}

export function stretchesOf(
  { heard }: Pick<RadioLog, 'heard'>,
  openings: Map<string, Set<number>>,
  longestPause = LONGEST_PAUSE,
): Stretch[] {
  const stretches: Stretch[] = [];
  for (const { at, from: talker, index } of heard) {
    const last = stretches.findLast((stretch) => stretch.talker === talker);
    const follows = last?.index === index - 1 && !openings.get(talker)?.has(index);
    if (follows && at - last.to < longestPause) Object.assign(last, { to: at, index });
    else stretches.push({ talker, from: at, to: at, firstIndex: index, index });
  }
  return stretches;
}

export interface Loss {
  /** When it was sent. */
  at: number;
  grant: Grant;
  listener: RadioLog;
}

/** Packets that were sent under a grant, and that a listener never got. */
export function lossesIn(call: CallLog, grants: Grant[]): Loss[] {
  const { radios } = call;
  const losses: Loss[] = [];
  for (const listener of radios.filter((radio) => radio.listener)) {
    const heard = new Map(radios.map(({ id }) => [id, new Set<number>()]));
    for (const { from, index } of listener.heard) heard.get(from)?.add(index);
    // A packet that is on its way when the listener's leg closes has nowhere to go.
    const lastDue = (listener.leftAt ?? Infinity) - CROSSING;
    for (const grant of grants) {
      const grantEnd = grant.to - (wasCutIn(grant, call) ? ANSWER_TIME : 0);
      const due = { from: grant.from, to: Math.min(grantEnd, lastDue) };
      const got = heard.get(grant.radio.id);
      grant.radio.said.forEach((at, index) => {
        if (covers(due, at) && !got?.has(index)) losses.push({ at, grant, listener });
      });
    }
  }
  return losses;
}
