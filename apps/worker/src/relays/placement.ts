import { createHash } from 'node:crypto';
import type { RelayRecord } from '#store';

/**
 * Weighted rendezvous hashing. Workers that add a call's first participants at the same moment choose the
 * same relay, and over many calls each relay gets a share that follows its free ports.
 */
function score(callId: string, relay: RelayRecord): number {
  const hash = createHash('sha1')
    .update(JSON.stringify([callId, relay.id]))
    .digest()
    .readUInt32BE(0);
  return Math.max(relay.capacity - relay.legs, 0) / -Math.log((hash + 0.5) / 2 ** 32);
}

/** Best first. A relay that has the call already comes before any other, since it needs no trunk. */
export function rankRelays(callId: string, relaysOfCall: string[], candidates: RelayRecord[]): RelayRecord[] {
  return candidates
    .map((relay) => ({ relay, inCall: Number(relaysOfCall.includes(relay.id)), score: score(callId, relay) }))
    .sort((a, b) => b.inCall - a.inCall || b.score - a.score)
    .map(({ relay }) => relay);
}
