import type { CallLog, RadioLog } from '../history.js';
import { covers, grantsIn, grantsOf } from './grants.js';

/** After a longer silence, a talker's next packet starts a new stretch. */
const LONGEST_PAUSE = 200;

/** The first packet that a radio sent under each of its grants. Somebody else may have had a turn before it. */
function openingsOf(radio: RadioLog): Set<number> {
  return new Set(grantsOf(radio).map((grant) => radio.said.findIndex((at) => covers(grant, at))));
}

/** Unbroken speech of one talker under one grant, as a listener heard it. */
export function stretchesOf({ heard }: RadioLog, { radios }: CallLog) {
  const openings = new Map(radios.map((radio) => [radio.id, openingsOf(radio)]));
  const stretches: { talker: string; from: number; to: number; index: number }[] = [];
  for (const { at, from: talker, index } of heard) {
    const last = stretches.findLast((stretch) => stretch.talker === talker);
    const follows = last?.index === index - 1 && !openings.get(talker)?.has(index);
    if (follows && at - last.to < LONGEST_PAUSE) Object.assign(last, { to: at, index });
    else stretches.push({ talker, from: at, to: at, index });
  }
  return stretches;
}

export interface Loss {
  /** When it was sent. */
  at: number;
  talker: string;
  listener: string;
}

/** Packets that were sent under a grant, and that a listener never got. */
export function lossesIn(call: CallLog): Loss[] {
  const grants = grantsIn(call);
  return call.radios
    .filter(({ listener }) => listener)
    .flatMap((listener) => {
      const heard = new Set(listener.heard.map(({ from, index }) => `${from} ${index}`));
      return grants.flatMap((grant) => {
        const { id: talker, said } = grant.radio;
        return said.flatMap((at, index) =>
          covers(grant, at) && !heard.has(`${talker} ${index}`) ? { at, talker, listener: listener.id } : [],
        );
      });
    });
}
