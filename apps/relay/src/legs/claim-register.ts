import { type AddressRange, addressRange } from '#settings';
import type { Address } from '#udp';
import { addressKey, type Claim, isBlank, rangesMeet } from './claim.js';
import { ssrcIn } from './datagrams.js';
import { LAPSE_TIME } from './latch/evidence.js';
import { STRAGGLER_TIME } from './latch/latch.js';

export interface Entry<Holder> {
  readonly holder: Holder;
  readonly claim: Claim;
  /** Infinity while it is the holder's present claim. */
  readonly endedAt: number;
}

/** Enough for each of a leg's ports to move, and for a re-INVITE. */
const MOST_FORMER = 4;
/** TS 33.180 ends an MKI with a key's ID of this many octets. Fewer could be the end of any packet. */
const KEY_ID = 4;
/** Claims to more hosts than can be listed. */
const WIDE = 'wide';

const isOneHost = ([address, bits]: AddressRange) => bits === (address.kind() === 'ipv4' ? 32 : 128);
const keyIdIn = (bytes: Buffer) => `key ${bytes.subarray(-KEY_ID).toString('hex')}`;

const hostKeysOf = (claim: Claim) =>
  isBlank(claim) ? [WIDE] : claim.hosts.map((range) => (isOneHost(range) ? range[0].toString() : WIDE));

function keysOf(claim: Claim): string[] {
  const { callId, addresses, ssrcs, mki } = claim;
  return [
    `call ${callId}`,
    ...addresses,
    ...hostKeysOf(claim),
    ...ssrcs.map((ssrc) => `ssrc ${ssrc}`),
    ...(mki && mki.length >= KEY_ID ? [keyIdIn(mki)] : []),
  ];
}

const covers = (next: Claim, { addresses, hosts }: Claim) =>
  addresses.every((address) => next.addresses.includes(address)) &&
  hosts.every((range) => next.hosts.some((kept) => kept[1] <= range[1] && rangesMeet(kept, range)));

const holdersOf = <Holder>(entries: Entry<Holder>[]) => new Set(entries.map(({ holder }) => holder));
const only = <Item>(items: Set<Item>) => (items.size === 1 ? [...items][0] : undefined);
const among = <Item>(items: Set<Item>, others: Set<Item>) =>
  new Set([...items].filter((item) => others.has(item)));

/**
 * The claims on one set of ports, and whose a packet is. A packet that could be either of two legs' is nobody's,
 * so safety does not rest on how the legs were placed, or in which order they came.
 *
 * A claim that has ended is kept for a while, so that late packets are not taken for a neighbour's.
 */
export class ClaimRegister<Holder> {
  private readonly present = new Map<Holder, Entry<Holder>>();
  private readonly former = new Map<Holder, Entry<Holder>[]>();
  private readonly index = new Map<string, Set<Entry<Holder>>>();

  get isEmpty(): boolean {
    return this.index.size === 0;
  }

  has(holder: Holder): boolean {
    return this.present.has(holder);
  }

  /** At least those that may have a host in common with this claim. */
  *entriesNear(claim: Claim): Generator<Entry<Holder>> {
    const keys = hostKeysOf(claim);
    if (keys.includes(WIDE)) {
      yield* this.present.values();
      for (const entries of this.former.values()) yield* entries;
    } else for (const key of [WIDE, ...keys]) yield* this.index.get(key) ?? [];
  }

  put(holder: Holder, claim: Claim, now: number): void {
    const before = this.present.get(holder);
    // A hold names no address, and the client stays where it was.
    if (before && isBlank(claim) && !isBlank(before.claim)) return;
    if (before) this.unlist(before);
    if (before && !covers(claim, before.claim)) this.remember(holder, before.claim, now);
    this.present.set(holder, this.list({ holder, claim, endedAt: Infinity }));
  }

  remove(holder: Holder, now: number): void {
    const before = this.present.get(holder);
    if (!before) return;
    this.present.delete(holder);
    this.unlist(before);
    this.remember(holder, before.claim, now);
  }

  /** Keeps a claim as if it had just ended. */
  remember(holder: Holder, claim: Claim, now: number): void {
    const entries = [this.list({ holder, claim, endedAt: now }), ...(this.former.get(holder) ?? [])];
    for (const entry of entries.splice(MOST_FORMER)) this.unlist(entry);
    this.former.set(holder, entries);
  }

  /** A client that has not heard of its removal sends keep-alives until its NAT would have given up on it. */
  forgetOld(now: number): void {
    for (const [holder, entries] of this.former) {
      if (entries.some(({ endedAt }) => now - endedAt < LAPSE_TIME)) continue;
      for (const entry of entries) this.unlist(entry);
      this.former.delete(holder);
    }
  }

  countOf(callId: string): number {
    return this.index.get(`call ${callId}`)?.size ?? 0;
  }

  /** Whoever has this very host and port. It may have left. */
  holderAt(from: Address): Holder | undefined {
    const entries = this.under(addressKey(from));
    const present = entries.filter(({ endedAt }) => endedAt === Infinity);
    return only(holdersOf(present.length > 0 ? present : entries));
  }

  /** Whose packet this is, if it is anyone's. That leg's latch and cipher still have the last word. */
  holderOf(packet: Buffer, from: Address, now: number): Holder | undefined {
    if (this.index.has(addressKey(from))) return this.holderAt(from);
    const recent = (entries: Entry<Holder>[]) =>
      holdersOf(entries.filter(({ endedAt }) => now - endedAt < STRAGGLER_TIME));
    const byKey = recent(this.under(keyIdIn(packet)));
    if (byKey.size === 1) return only(byKey);

    const byHost = recent([...this.under(from.host), ...this.widelyExpecting(from.host)]);
    const bySsrc = recent(this.under(`ssrc ${ssrcIn(packet) ?? ''}`));
    // The last is for SRTCP from a new host, under a key without an ID.
    const candidates = [among(byKey, byHost), byKey, byHost].find(({ size }) => size > 0) ?? this.present;
    if (bySsrc.size > 0) return only(new Set([...bySsrc].filter((holder) => candidates.has(holder))));
    return candidates.size === 1 ? [...candidates.keys()][0] : undefined;
  }

  private widelyExpecting(host: string): Entry<Holder>[] {
    const entries = this.under(WIDE);
    if (entries.length === 0 || host.includes('%')) return [];
    const sender = addressRange(host);
    return entries.filter(
      ({ claim }) => isBlank(claim) || claim.hosts.some((range) => rangesMeet(range, sender)),
    );
  }

  private under(key: string): Entry<Holder>[] {
    return [...(this.index.get(key) ?? [])];
  }

  private list(entry: Entry<Holder>): Entry<Holder> {
    for (const key of keysOf(entry.claim)) this.index.set(key, (this.index.get(key) ?? new Set()).add(entry));
    return entry;
  }

  private unlist(entry: Entry<Holder>): void {
    for (const key of keysOf(entry.claim)) {
      const entries = this.index.get(key);
      if (entries?.delete(entry) && entries.size === 0) this.index.delete(key);
    }
  }
}
