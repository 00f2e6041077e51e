import type { FloorEntry, RadioLog } from '../history.js';
import { DENY } from './causes.js';
import { grantsOf } from './grants.js';
import { CROSSING } from './limits.js';

/** A request that a fault swallowed explains no answer after this long. */
const LONGEST_DOUBT = 15_000;

interface OpenRequest {
  at: number;
  press: number;
  /** The service has told this press that it could not serve it. */
  refused?: true;
}

/**
 * Each Floor Deny that no request called for, and each Floor Granted for a press that was denied. No answer says which
 * request it is for, so each is set against the oldest that has none.
 */
export function secondOutcomesOf(radio: RadioLog): FloorEntry[] {
  const copies = new Set(grantsOf(radio).flatMap(({ crossed, from }) => (crossed ? from : [])));
  const found: FloorEntry[] = [];
  let open: OpenRequest[] = [];
  let press = 0;
  let lastAnswer = '';
  /** It was given a place, and has not been shown that it has lost it. The place explains one answer. */
  let queued = false;
  for (const entry of radio.floor) {
    const { at, type, cause, repeat } = entry;
    if (type === 'request') open.push({ at, press: repeat ? press : ++press });
    if (type === 'idle' || type === 'ack') queued = false;
    if (!['granted', 'deny', 'queuePositionInfo'].includes(type) || copies.has(at)) continue;

    open = open.filter((request) => at - request.at < LONGEST_DOUBT);
    const uncalledFor =
      type === 'deny' ? open.length === 0 : lastAnswer === 'deny' && open.every(({ refused }) => refused);
    if (uncalledFor && !queued) found.push(entry);
    const answered = queued && type === 'granted' ? undefined : open.shift();
    if (uncalledFor || type !== 'deny') queued = type === 'queuePositionInfo';
    lastAnswer = type;
    // A busy floor may come free between two copies of a request. Any other denial settles the whole press.
    if (type !== 'deny' || cause === DENY.anotherHasPermission) continue;
    for (const request of open)
      if (request.press === answered?.press && at - request.at > CROSSING) request.refused = true;
  }
  return found;
}
