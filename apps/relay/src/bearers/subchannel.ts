import { type BearerUse, type Conversation, type KeyNeeded, Profile } from '#link';
import { endsWithUnmap, Fold, waitAfterCopies } from '#participating';
import { drop } from '../foundation/relay-metrics.js';
import { codingOf, type Form, type Listeners } from '../legs/coding.js';
import { FloorCipher } from '../legs/floor-cipher.js';
import type { Sendable } from '../legs/floor-packet.js';
import type { Leg } from '../legs/leg.js';
import type { IndexLeases } from '../link/index-leases.js';
import type { BearerSockets } from './bearer-sockets.js';

type Send = (packet: Buffer) => void;

/** These are in the first octet, which SRTCP leaves in clear. */
const SUBTYPE = 0x1f;
const ACK_BIT = 0x10;
const MAP_SUBTYPE = 0;

const KEYS = ['musik', 'mscck'] as const;
type KeyName = (typeof KEYS)[number];

/** One conversation's share of a bearer, as one relay has it. */
export class Subchannel implements Listeners {
  readonly observes = false;
  readonly fold = new Fold();
  readonly send: Send;
  form: Form | undefined;
  /** This relay sends its Map, Unmap and floor messages. */
  sendsHere = false;
  /** For the messages that each key protects. */
  private readonly senders: Record<KeyName, Send>;
  private ciphers: Partial<Record<KeyName, FloorCipher>> = {};
  private header = { profile: Profile.PROFILE_UNSPECIFIED, ssrc: 0 };
  private copies?: { sent: number; timer?: NodeJS.Timeout };

  constructor(
    private conversation: Conversation,
    private readonly context: { bearerSockets: BearerSockets; leases: IndexLeases },
    private readonly onKeyNeeded: (need: KeyNeeded) => void,
  ) {
    const { generalPurpose, media, floor, gateway } = conversation;
    const to = (address: typeof media): Send =>
      address ? context.bearerSockets.senderTo(address, gateway) : () => drop('send_failed');
    const [toGeneralPurpose, toFloorPort] = [to(generalPurpose), to(floor)];
    this.send = to(media);
    this.senders = {
      musik: toFloorPort,
      mscck: (packet) =>
        ((packet.readUInt8(0) & SUBTYPE) === MAP_SUBTYPE ? toGeneralPurpose : toFloorPort)(packet),
    };
  }

  get id(): string {
    return this.conversation.id;
  }

  get doubted(): boolean {
    return this.conversation.doubted;
  }

  get phase() {
    return this.conversation.unmapping ? 'unmapping' : 'mapped';
  }

  private get timers() {
    const { t16, t17, c17 } = this.conversation;
    return { t16Map: t16, t17Unmap: t17, c17Unmap: c17 };
  }

  update(conversation: Conversation, use: BearerUse, sendsHere: boolean): void {
    if (conversation.unmapping !== this.conversation.unmapping || !sendsHere) this.stopCopies();
    if (!sendsHere) this.dropIndexes();
    for (const name of KEYS) if (conversation[name]) this.ciphers[name]?.rekey(conversation[name]);
    this.conversation = conversation;
    this.sendsHere = sendsHere;
    this.form = { coding: codingOf(use), payloadType: use.payloadType, modes: use.modes };
    this.header = { profile: use.profile, ssrc: conversation.ssrc };
    if (!sendsHere) return;
    this.cipherOf('musik')?.prepare(conversation.ssrc);
    if (!this.copies && !conversation.quiet) this.sendCopy((this.copies = { sent: 0 }));
  }

  /** Everyone is back on unicast from the first Unmap. */
  isListenedToBy({ spec }: Leg): boolean {
    return spec.conversationId === this.id && this.phase === 'mapped' && !this.doubted;
  }

  takesVoiceOf(leg: Leg): boolean {
    const [{ remote }, { form }] = [leg.spec, this];
    if (!remote || !form || !this.isListenedToBy(leg)) return false;
    return (
      remote.payloadType === form.payloadType &&
      remote.modes === form.modes &&
      codingOf(remote) === form.coding
    );
  }

  /** Not while its messages would wait for an index: a listener plays no voice until it is told whose that is. */
  takesFloorOf(leg: Leg): boolean {
    if (!this.isListenedToBy(leg) || this.ciphers.musik?.hasIndex === false) return false;
    return this.conversation.musik ? !leg.spec.lacksMusik : !leg.spec.keys;
  }

  withhold(): void {
    drop('speech_mode');
  }

  /** With the SSRC of the Map, and never asking for a Floor Ack (10.2.3.2). */
  sendFloor(packet: Sendable): void {
    if (!this.sendsHere || this.phase !== 'mapped') return;
    const bytes = packet.bytesFor(this.header.profile, this.header.ssrc);
    bytes.writeUInt8(bytes.readUInt8(0) & ~ACK_BIT, 0);
    this.protect('musik', bytes);
  }

  close(callReleased: boolean): void {
    if (this.copies && endsWithUnmap(this.timers, this.phase, this.copies.sent, callReleased))
      this.protect('mscck', this.conversation.unmap);
    this.stopCopies();
    this.dropIndexes();
  }

  /** Another relay may send with later SRTCP indexes meanwhile, after which clients would take these for replays. */
  dropIndexes(): void {
    for (const cipher of Object.values(this.ciphers)) cipher.close();
    this.ciphers = {};
  }

  private sendCopy(copies: NonNullable<Subchannel['copies']>): void {
    const { map, unmap } = this.conversation;
    this.protect('mscck', this.phase === 'mapped' ? map : unmap);
    const wait = waitAfterCopies(this.timers, this.phase, ++copies.sent);
    if (wait !== undefined) copies.timer = setTimeout(() => this.sendCopy(copies), wait);
  }

  private stopCopies(): void {
    clearTimeout(this.copies?.timer);
    this.copies = undefined;
  }

  private protect(name: KeyName, packet: Buffer): void {
    const cipher = this.cipherOf(name);
    if (cipher) cipher.send(packet);
    else this.senders[name](packet);
  }

  private cipherOf(name: KeyName): FloorCipher | undefined {
    const keys = this.conversation[name];
    if (!keys) return undefined;
    const { context, senders, onKeyNeeded } = this;
    return (this.ciphers[name] ??= new FloorCipher(keys, false, context.leases, senders[name], onKeyNeeded));
  }
}
