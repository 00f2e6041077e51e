import { SrtcpContext, type SrtcpKeys, type Unprotected } from '#wire';

const MAX_SOURCES = 256;

/**
 * Opens what comes under a MuSiK or an MSCCK. Each call on the bearer has an SSRC and indexes of its own, so each has
 * its own replay window, and forgetting an old call's says nothing about a new one's indexes.
 */
export class BearerKey {
  /** The one heard longest ago is first. */
  private readonly sources = new Map<number, SrtcpContext>();
  #keys: [SrtcpKeys] | [SrtcpKeys, SrtcpKeys];
  private unused: SrtcpContext;

  constructor(keys: SrtcpKeys) {
    this.#keys = [keys];
    this.unused = this.newContext();
  }

  /** The previous keys are still accepted. */
  rekey(keys: SrtcpKeys): void {
    const [first, current = first] = this.#keys;
    const parts = ['masterKey', 'masterSalt', 'mki'] as const;
    if (parts.every((part) => Buffer.compare(keys[part], current[part]) === 0)) return;
    this.#keys = [current, keys];
    for (const context of [this.unused, ...this.sources.values()]) context.rekey(keys);
  }

  /** Takes a datagram that is RTCP. */
  open(datagram: Buffer): Unprotected {
    const ssrc = datagram.readUInt32BE(4);
    const context = this.sources.get(ssrc) ?? this.unused;
    const opened = context.unprotect(datagram);
    if (!('packet' in opened)) return opened;
    if (context === this.unused) this.unused = this.newContext();
    this.sources.delete(ssrc);
    this.sources.set(ssrc, context);
    const [oldest] = this.sources.keys();
    if (oldest !== undefined && this.sources.size > MAX_SOURCES) this.sources.delete(oldest);
    return opened;
  }

  private newContext(): SrtcpContext {
    const [first, second] = this.#keys;
    const context = new SrtcpContext(first);
    if (second) context.rekey(second);
    return context;
  }
}
