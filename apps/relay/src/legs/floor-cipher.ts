import { createHash } from 'node:crypto';
import type { Keys } from '#link';
import { MAX_SRTCP_INDEX, SrtcpContext } from '#wire';
import type { IndexLeases } from '../link/index-leases.js';

/** Enough in hand to deny requests through an outage. */
const RENEW_BELOW = 256;
const MOST_WAITING = 32;

const idOf = ({ masterKey, masterSalt }: Keys) =>
  createHash('sha256')
    .update('srtcp index')
    .update(masterKey)
    .update(masterSalt)
    .digest('base64url')
    .slice(0, 22);

/** SRTCP on one floor channel. It sends only with leased indexes, so no restart or move can repeat one. */
export class FloorCipher {
  private readonly context: SrtcpContext;
  private keyId = '';
  private next = 0;
  private end = 0;
  private withdraw?: () => void;
  private waiting: Buffer[] = [];
  /** The newest packet that is known to have come from the participant. */
  private latest?: { ssrc: number; index: number };

  /** `inherited` if the participant has sent under this key before, to another relay or before a restart. */
  constructor(
    keys: Keys,
    private inherited: boolean,
    private readonly leases: IndexLeases,
    private readonly transmit: (packet: Buffer) => void,
  ) {
    this.context = new SrtcpContext(keys);
    this.rekey(keys);
  }

  rekey(keys: Keys): void {
    this.context.rekey(keys);
    const keyId = idOf(keys);
    if (keyId === this.keyId) return;
    this.close();
    this.inherited &&= this.keyId === '';
    this.latest = undefined;
    this.keyId = keyId;
    this.end = this.next;
    this.renew();
  }

  send(message: Buffer): void {
    if (this.next < this.end) this.transmit(this.context.protect(message, this.next++));
    else this.waiting = [...this.waiting.slice(1 - MOST_WAITING), message];
    if (this.end - this.next < RENEW_BELOW) this.renew();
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
    this.withdraw?.();
    this.withdraw = undefined;
  }

  /** The index goes on rising across a change of key (RFC 3711, section 3.4). */
  private renew(): void {
    this.withdraw ??= this.leases.request(this.keyId, this.end, ({ first, count }) => {
      // A key that has used up its indexes stays silent until it is replaced.
      if (first + count > MAX_SRTCP_INDEX) return;
      this.withdraw = undefined;
      this.next = first;
      this.end = first + count;
      for (const message of this.waiting.splice(0)) this.send(message);
    });
  }
}
