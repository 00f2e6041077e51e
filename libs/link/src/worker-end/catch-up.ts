import type { Batch, CallUpdate } from '../generated/floorlink/v1/floor_link.js';
import { emptyUpdate } from '../messages.js';
import { MOST_REPLAYED } from '../timing.js';

const laterThan = (sent: CallUpdate[], { epoch, held }: Batch) =>
  sent.filter((update) => update.epoch === epoch && update.version > held);

/** For a relay that holds a call which Redis does not have for it. No commit made this update. */
export function dismissal(sent: CallUpdate[], relayId: string, batch: Batch): CallUpdate {
  const { callId, epoch, held, seen } = batch;
  const missed = laterThan(sent, batch).filter((update) => update.relayId === relayId);
  return {
    ...emptyUpdate({ callId, relayId, epoch, previous: held, version: seen + 1 }),
    gone: true,
    tombstones: missed.flatMap(({ tombstones }) => tombstones),
  };
}

/**
 * What to send again, from a call's latest updates, oldest first, so that a relay gets from the version that it
 * holds to `version`. Unless `enough`, these have only the answers and releases that it missed, and a
 * snapshot must follow.
 */
export function catchUp(
  sent: CallUpdate[],
  relayId: string,
  batch: Batch,
  version: number,
): { updates: CallUpdate[]; enough: boolean } {
  const later = laterThan(sent, batch);
  const missed = later.filter((update) => update.relayId === relayId);
  const chained = missed.every(({ previous }, at) => previous === (missed[at - 1]?.version ?? batch.held));
  // A worker that died after a commit has told none of the call's relays, so the others get theirs too.
  if (chained && missed.length <= MOST_REPLAYED && missed.some((update) => update.version === version))
    return { updates: later, enough: true };
  return {
    updates: missed.filter(
      ({ deliveries, tombstones }) => tombstones.length > 0 || deliveries.some(({ lasting }) => lasting),
    ),
    enough: false,
  };
}
