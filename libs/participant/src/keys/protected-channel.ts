import {
  decodeDatagram,
  decodeSessionMessages,
  MAX_SRTCP_INDEX,
  type MessageType,
  SrtcpContext,
  type SrtcpKeys,
  type Unprotected,
} from '#wire';
import { SharedKey, TICK } from './shared-key.js';

const MOST_WAITING = 64;

/** Half of all indexes, so that a channel that starts anywhere in a period has a whole one before it would wrap. */
const PERIOD = (MAX_SRTCP_INDEX + 1) / 2;

const ONLY_FROM_SERVERS: MessageType[] = ['granted', 'taken', 'deny', 'idle', 'revoke', 'queuePositionInfo'];

/** The radio's own packet, sent back to it, is authentic too. */
function isFromServer(packet: Buffer): boolean {
  return (
    decodeDatagram(packet).messages.some(({ type }) => ONLY_FROM_SERVERS.includes(type)) ||
    decodeSessionMessages(packet).messages.some(({ type }) => type !== 'acknowledge')
  );
}

const ssrcOf = (packet: Buffer) => packet.readUInt32BE(4);

/** SRTCP on a client's floor channel, which never repeats a nonce of its own or of the server's. */
export class ProtectedChannel {
  private readonly context: SrtcpContext;
  private key: SharedKey;
  private lastTick = 0;
  private periodStart?: number;
  private readonly waiting: Buffer[] = [];
  private retry?: NodeJS.Timeout;

  /** @param floorSsrc The client's `mc_floor_ssrc`, under which the server sends. */
  constructor(
    keys: SrtcpKeys,
    private readonly floorSsrc: number,
    private readonly transmit: (datagram: Buffer) => void,
    private readonly onDropped: (reason: string) => void,
  ) {
    this.context = new SrtcpContext(keys);
    this.key = this.hold(keys);
  }

  rekey(keys: SrtcpKeys): void {
    this.context.rekey(keys);
    const previous = this.key;
    this.key = this.hold(keys);
    previous.release();
  }

  isServers(ssrc: number): boolean {
    return this.key.serverSsrcs.has(ssrc);
  }

  send(packet: Buffer): void {
    if (this.waiting.length < MOST_WAITING) this.waiting.push(packet);
    else this.onDropped('Not sent: too many messages wait for an SRTCP index');
    this.resume();
  }

  open(datagram: Buffer): Unprotected {
    const opened = this.context.unprotect(datagram);
    if ('packet' in opened && !this.isServers(ssrcOf(datagram)) && isFromServer(opened.packet)) {
      this.key.serverSsrcs.add(ssrcOf(datagram));
    }
    return opened;
  }

  close(): void {
    this.resume();
    clearTimeout(this.retry);
    this.key.release();
  }

  private hold(keys: SrtcpKeys): SharedKey {
    const key = SharedKey.hold(keys);
    key.serverSsrcs.add(this.floorSsrc);
    return key;
  }

  private resume(): void {
    clearTimeout(this.retry);
    for (let [packet] = this.waiting; packet; [packet] = this.waiting) {
      // The index goes on rising across a change of key (RFC 3711, section 3.4).
      const tick = this.key.take(this.lastTick);
      if (tick === undefined) {
        this.retry = setTimeout(() => this.resume(), TICK);
        return;
      }
      this.waiting.shift();
      this.lastTick = tick;
      this.periodStart ??= tick - (tick % PERIOD);
      const ssrc = ssrcOf(packet);
      if (this.isServers(ssrc)) this.onDropped(`Not sent: the server uses SSRC ${ssrc} with the same key`);
      else this.transmit(this.context.protect(packet, (tick - this.periodStart) % (2 * PERIOD)));
    }
  }
}
