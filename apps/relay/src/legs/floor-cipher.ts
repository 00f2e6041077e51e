import { createHash } from 'node:crypto';
import type { KeyNeeded, Keys } from '#link';
import { SrtcpContext } from '#wire';
import type { IndexLeases } from '../link/index-leases.js';
import type { IndexStock, IndexUser } from '../link/index-stock.js';

const MOST_WAITING = 32;

const idOf = ({ masterKey, masterSalt }: Keys) =>
  createHash('sha256')
    .update('srtcp index')
    .update(masterKey)
    .update(masterSalt)
    .digest('base64url')
    .slice(0, 22);

/** SRTCP on one floor channel. It sends only with leased indexes, so no restart or move can repeat one. */
export class FloorCipher implements IndexUser {
  private readonly context: SrtcpContext;
  private keyId = '';
  private source?: { ssrc: number; stock: IndexStock };
  private lastIndex = -1;
  private keyReported = false;
  private waiting: Buffer[] = [];
  /** The newest packet that is known to have come from the participant. */
  private latest?: { ssrc: number; index: number };

  /** `inherited` if the participant has sent under this key before, to another relay or before a restart. */
  constructor(
    keys: Keys,
    private inherited: boolean,
    private readonly leases: IndexLeases,
    private readonly transmit: (packet: Buffer) => void,
    private readonly onKeyNeeded: (need: KeyNeeded) => void,
  ) {
    this.context = new SrtcpContext(keys);
    this.rekey(keys);
  }

  /** Whether a message would leave at once. */
  get hasIndex(): boolean {
    return this.source?.stock.isEmpty === false;
  }

  /** Leases the SSRC's indexes ahead of its first message. */
  prepare(ssrc: number): IndexStock {
    return this.source?.ssrc === ssrc ? this.source.stock : this.sendAs(ssrc);
  }

  rekey(keys: Keys): void {
    this.context.rekey(keys);
    const keyId = idOf(keys);
    if (keyId === this.keyId) return;
    this.inherited &&= this.keyId === '';
    this.latest = undefined;
    this.keyId = keyId;
    this.keyReported = false;
    if (this.source) this.sendAs(this.source.ssrc);
    this.resume();
  }

  send(message: Buffer): void {
    if (this.waiting.push(message) > MOST_WAITING) this.waiting.shift();
    this.resume();
  }

  /** Of those that wait for an index. */
  keepOnly(picks: (message: Buffer) => boolean): void {
    this.waiting = this.waiting.filter(picks);
  }

  resume(): void {
    for (let [message] = this.waiting; message; [message] = this.waiting) {
      const index = this.prepare(message.readUInt32BE(4)).take(this, performance.now());
      if (index === undefined) return;
      this.waiting.shift();
      this.lastIndex = index;
      this.transmit(this.context.protect(message, index));
    }
  }

  needKey(expired: boolean): void {
    if (!this.keyReported) this.onKeyNeeded({ keyId: this.keyId, expired });
    this.keyReported = true;
  }

  /** Undefined unless the packet is authentic and new. */
  open(packet: Buffer): Buffer | undefined {
    const result = this.context.unprotect(packet);
    return 'packet' in result ? result.packet : undefined;
  }

  /**
   * An opened packet could still be a recording: the replay window lets late packets pass, and knows nothing
   * of those that an earlier relay received. One that might be cannot take the leg to another host.
   */
  mayMoveLatch(packet: Buffer, fromKnownHost: boolean): boolean {
    const index = this.context.indexOf(packet);
    if (index === undefined) return false;
    if (this.latest?.ssrc === packet.readUInt32BE(4)) return index > this.latest.index;
    return fromKnownHost || !this.inherited;
  }

  /** For an opened packet that came from the participant's own address. */
  noteAdmitted(packet: Buffer): void {
    const index = this.context.indexOf(packet);
    const ssrc = packet.readUInt32BE(4);
    if (index !== undefined && (this.latest?.ssrc !== ssrc || index > this.latest.index))
      this.latest = { ssrc, index };
  }

  close(): void {
    this.source?.stock.leave(this);
  }

  /** The index goes on rising across a change of key (RFC 3711, section 3.4). */
  private sendAs(ssrc: number): IndexStock {
    this.close();
    const stock = this.leases.stockOf(this.keyId, ssrc);
    this.source = { ssrc, stock };
    stock.join(this, this.lastIndex, performance.now());
    return stock;
  }
}
