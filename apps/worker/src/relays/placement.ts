import { createHash } from 'node:crypto';
import type { CallRecord, RelayRecord } from '#store';

/**
 * The copies of each 20 ms of a call's speech that one relay should send. They take about a quarter of its core,
 * and a floor request may have to wait for them.
 */
const MOST_COPIES = 1000;

/** What placement needs to know of a call. */
export interface CallSpread {
  relays: Pick<CallRecord['relays'][number], 'id' | 'legs'>[];
  floor: { rules: Pick<CallRecord['floor']['rules'], 'mode' | 'maxTalkers'> };
}

/**
 * Weighted rendezvous hashing. Workers that add a call's first participants at the same moment choose the
 * same relay, and over many calls each relay gets a share that follows its room for legs.
 */
function score(callId: string, relay: RelayRecord): number {
  const hash = createHash('sha1')
    .update(JSON.stringify([callId, relay.id]))
    .digest()
    .readUInt32BE(0);
  return Math.max(relay.capacity - relay.legs, 0) / -Math.log((hash + 0.5) / 2 ** 32);
}

/**
 * Best first. A relay that has the call already comes before any other, since it needs no trunk, until it has its
 * share of the call's packets. Once every relay has that, the one with the least of the call is best.
 */
export function rankRelays(callId: string, call: CallSpread, candidates: RelayRecord[]): RelayRecord[] {
  const { mode, maxTalkers } = call.floor.rules;
  const talkers = mode === 'dual-floor' ? 2 : maxTalkers;
  return candidates
    .map((relay) => {
      const legs = call.relays.find(({ id }) => id === relay.id)?.legs ?? 0;
      const excess = Math.max((legs + 1) * talkers - MOST_COPIES, 0);
      return { relay, excess, inCall: Number(legs > 0), score: score(callId, relay) };
    })
    .sort((a, b) => a.excess - b.excess || b.inCall - a.inCall || b.score - a.score)
    .map(({ relay }) => relay);
}
