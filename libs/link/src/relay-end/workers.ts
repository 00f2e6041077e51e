import type { Heartbeat } from '../generated/floorlink/v1/floor_link.js';
import type { Link, ToWorker } from '../messages.js';

/** One link, as the relay knows it. */
export interface Worker {
  readonly link: Link<ToWorker>;
  readonly openedAt: number;
  heardAt: number;
  heartbeat?: Heartbeat;
  /** The worker's clock less the relay's. A late heartbeat makes it too low, and so makes messages seem older. */
  clockOffset: number;
  /** It left a batch unanswered, and is passed over until then. */
  slowUntil: number;
}

/** Batches that may go to a second worker at once, and how many more each batch and each millisecond earn. */
const HEDGES = { most: 100, perBatch: 0.1, perMillisecond: 0.005 };

/** FNV-1a, with a last step that mixes its low bits. */
function hashOf(...texts: string[]): number {
  let hash = 0x811c9dc5;
  for (const text of texts)
    for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  return (hash ^ (hash >>> 13)) >>> 0;
}

/** The workers that a relay has links to, and which of them gets what. */
export class Workers {
  readonly all = new Map<Link<ToWorker>, Worker>();
  private hedges = HEDGES.most;
  private hedgedAt = 0;

  /**
   * By rendezvous hashing, so that all relays take a call to the same worker and its lock is rarely contended.
   * One that is leaving, slow or lagging comes after all others.
   */
  choose(key: string, now: number, except?: ReadonlySet<Worker>): Worker | undefined {
    let best: Worker | undefined;
    let highest = -1;
    for (const worker of this.all.values()) {
      const { heartbeat, slowUntil } = worker;
      if (!heartbeat?.serving || except?.has(worker)) continue;
      const fitness = 2 * Number(now >= slowUntil && !heartbeat.lagging) + Number(!heartbeat.leaving);
      const score = fitness * 2 ** 32 + hashOf(heartbeat.workerId, key);
      if (score > highest) [best, highest] = [worker, score];
    }
    return best;
  }

  noteBatch(): void {
    this.hedges += HEDGES.perBatch;
  }

  /** When every worker is slow, second copies would only double the load. So there is a budget for them. */
  mayHedge(now: number): boolean {
    this.hedges = Math.min(this.hedges + (now - this.hedgedAt) * HEDGES.perMillisecond, HEDGES.most);
    this.hedgedAt = now;
    if (this.hedges < 1) return false;
    this.hedges--;
    return true;
  }
}
