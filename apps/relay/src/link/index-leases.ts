import type { Lease, LeaseRequest, RelayEnd } from '#link';

const ASK_AGAIN_AFTER = 500;

/** Gets blocks of SRTCP indexes from a worker, asking until one answers. */
export class IndexLeases {
  private readonly waiting = new Map<
    number,
    { request: LeaseRequest; askedAt: number; onLease: (lease: Lease) => void }
  >();
  private lastId = 0;

  constructor(private readonly end: RelayEnd) {}

  /** Returns the function that withdraws the request. */
  request(keyId: string, atLeast: number, onLease: (lease: Lease) => void): () => void {
    const request = { id: ++this.lastId, keyId, atLeast };
    this.waiting.set(request.id, { request, askedAt: performance.now(), onLease });
    this.end.sendHome({ $case: 'lease', value: request });
    return () => this.waiting.delete(request.id);
  }

  grant(lease: Lease): void {
    const waiter = this.waiting.get(lease.id);
    this.waiting.delete(lease.id);
    waiter?.onLease(lease);
  }

  repeat(now: number): void {
    for (const waiter of this.waiting.values()) {
      if (now - waiter.askedAt < ASK_AGAIN_AFTER || !this.end.heartbeat) continue;
      waiter.askedAt = now;
      this.end.sendHome({ $case: 'lease', value: waiter.request });
    }
  }
}
