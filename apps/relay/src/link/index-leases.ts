import type { Lease, RelayEnd } from '#link';
import { IndexStock } from './index-stock.js';

const MOST_REMEMBERED = 50_000;
const ANSWER_TIMEOUT = 5000;

/** The relay's SRTCP indexes: one stock for each key and SSRC, however many legs send with them. */
export class IndexLeases {
  private readonly stocks = new Map<string, IndexStock>();
  /** Where the stocks that are gone ended, oldest first. This holds even if Redis's clock has gone back. */
  private readonly ends = new Map<string, number>();
  private readonly asking = new Map<number, { stock: IndexStock; at: number }>();
  private lastId = 0;

  constructor(private readonly end: Pick<RelayEnd, 'sendHome' | 'heartbeat'>) {}

  stockOf(keyId: string, ssrc: number): IndexStock {
    const name = `${keyId} ${ssrc}`;
    const known = this.stocks.get(name);
    if (known) return known;
    const stock: IndexStock = new IndexStock(this.ends.get(name) ?? 0, (need, at) => {
      this.asking.set(++this.lastId, { stock, at });
      this.end.sendHome({ $case: 'lease', value: { ...need, id: this.lastId, keyId, ssrc } });
    });
    this.stocks.set(name, stock);
    this.ends.delete(name);
    return stock;
  }

  grant(lease: Lease): void {
    this.asking.get(lease.id)?.stock.receive(lease, performance.now());
    this.asking.delete(lease.id);
  }

  /** Called a few times a second. */
  repeat(now: number): void {
    for (const [id, { at }] of this.asking) if (now - at > ANSWER_TIMEOUT) this.asking.delete(id);
    for (const [name, stock] of this.stocks) {
      if (!stock.inUse) this.retire(name, stock);
      else if (this.end.heartbeat) stock.upkeep(now);
    }
  }

  private retire(name: string, stock: IndexStock): void {
    this.stocks.delete(name);
    this.ends.set(name, stock.end);
    for (const oldest of this.ends.keys()) {
      if (this.ends.size <= MOST_REMEMBERED) break;
      this.ends.delete(oldest);
    }
  }
}
