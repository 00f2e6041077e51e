import { createHash } from 'node:crypto';
import { asBuffer, unsigned } from './octets.js';
import { ReplayWindow } from './replay-window.js';
import { classifyPacket } from './rtp.js';
import {
  indexOfSealed,
  KEY_LENGTH,
  MAX_SRTCP_INDEX,
  MIN_SEALED_LENGTH,
  SALT_LENGTH,
  SrtcpCipher,
} from './srtcp-cipher.js';

export interface SrtcpKeys {
  masterKey: Uint8Array;
  masterSalt: Uint8Array;
  /** May be empty. */
  mki: Uint8Array;
}

export type SrtcpProblem = 'malformed' | 'unknown-key' | 'replayed' | 'forged';
export type Unprotected = { packet: Buffer } | { problem: SrtcpProblem };

const MAX_WINDOWS = 64;
/** An SPK or a MuSiK serves many sources, each of which may start at index 0. */
const MAX_QUIET_SOURCES = 4096;

/** What has been received under one master key. */
class ReplayLists {
  private readonly windows = new Map<number, ReplayWindow>();
  /** Of a source that has lost its window, only the highest index is kept. */
  private readonly quiet = new Map<number, number>();
  /** The highest index of any source that was forgotten. New ones start above it, so forgetting admits no replay. */
  private spent = -1;

  accepts(ssrc: number, index: number): boolean {
    return this.windows.get(ssrc)?.accepts(index) ?? index > (this.quiet.get(ssrc) ?? this.spent);
  }

  add(ssrc: number, index: number): void {
    const window = this.windows.get(ssrc) ?? new ReplayWindow(this.quiet.get(ssrc) ?? this.spent);
    this.quiet.delete(ssrc);
    window.add(index);
    // Inserting anew keeps the source that was heard longest ago at the front.
    this.windows.delete(ssrc);
    this.windows.set(ssrc, window);
    for (const [oldest, { highest }] of this.windows) {
      if (this.windows.size <= MAX_WINDOWS) break;
      this.windows.delete(oldest);
      this.quiet.set(oldest, highest);
    }
    for (const [oldest, highest] of this.quiet) {
      if (this.quiet.size <= MAX_QUIET_SOURCES) break;
      this.quiet.delete(oldest);
      this.spent = Math.max(this.spent, highest);
    }
  }
}

interface KeyState {
  /** Tells master keys apart without keeping them. */
  fingerprint: string;
  mki: Buffer;
  cipher: SrtcpCipher;
  received: ReplayLists;
}

function keyState({ masterKey, masterSalt, mki }: SrtcpKeys): KeyState {
  if (masterKey.length !== KEY_LENGTH) {
    throw new RangeError(`The SRTCP master key must have ${KEY_LENGTH} octets, not ${masterKey.length}`);
  }
  if (masterSalt.length !== SALT_LENGTH) {
    throw new RangeError(`The SRTCP master salt must have ${SALT_LENGTH} octets, not ${masterSalt.length}`);
  }
  return {
    fingerprint: createHash('sha256').update(masterKey).update(masterSalt).digest('hex'),
    mki: Buffer.from(mki),
    cipher: SrtcpCipher.fromMaster(masterKey, masterSalt),
    received: new ReplayLists(),
  };
}

/** SRTCP for one floor channel, in both directions (TS 33.180; RFC 7714). */
export class SrtcpContext {
  #current: KeyState;
  #previous: KeyState | undefined;

  /** @throws RangeError if the key or the salt has the wrong length. */
  constructor(keys: SrtcpKeys) {
    this.#current = keyState(keys);
  }

  /** Sends with these keys from now on, and still accepts the previous ones. */
  rekey(keys: SrtcpKeys): void {
    const next = keyState(keys);
    const known = [this.#current, this.#previous].find((key) => key?.fingerprint === next.fingerprint);
    if (known === this.#current && known.mki.equals(next.mki)) return;
    // A key that returns, under any MKI, must remember what it has received.
    if (known) next.received = known.received;
    this.#previous = this.#current;
    this.#current = next;
  }

  /** The caller must never use an index twice with the same key and SSRC. */
  protect(packet: Uint8Array, index: number): Buffer {
    const { cipher, mki } = this.#current;
    return cipher.seal(asBuffer(packet), unsigned(index, MAX_SRTCP_INDEX, 'The SRTCP index'), mki);
  }

  /** The index of a datagram that `unprotect` has accepted. Undefined unless it is under the current MKI. */
  indexOf(datagram: Uint8Array): number | undefined {
    const bytes = asBuffer(datagram);
    const mkiAt = bytes.length - this.#current.mki.length;
    return mkiAt >= MIN_SEALED_LENGTH && this.#current.mki.compare(bytes, mkiAt) === 0
      ? indexOfSealed(bytes.subarray(0, mkiAt))
      : undefined;
  }

  /** Never throws. */
  unprotect(datagram: Uint8Array): Unprotected {
    if (classifyPacket(datagram) !== 'rtcp') return { problem: 'malformed' };
    const bytes = asBuffer(datagram);
    const first = open(bytes, this.#current);
    if ('packet' in first || !this.#previous) return first;
    const second = open(bytes, this.#previous);
    return 'packet' in second || PROGRESS[second.problem] > PROGRESS[first.problem] ? second : first;
  }
}

/** When both keys fail, the problem that says most about the packet is reported. */
const PROGRESS: Record<SrtcpProblem, number> = { malformed: 0, 'unknown-key': 1, forged: 2, replayed: 3 };

function open(bytes: Buffer, { mki, cipher, received }: KeyState): Unprotected {
  const mkiAt = bytes.length - mki.length;
  if (mkiAt < MIN_SEALED_LENGTH) return { problem: 'malformed' };
  if (mki.compare(bytes, mkiAt) !== 0) return { problem: 'unknown-key' };
  const sealed = bytes.subarray(0, mkiAt);
  const ssrc = sealed.readUInt32BE(4);
  const index = indexOfSealed(sealed);
  if (!received.accepts(ssrc, index)) return { problem: 'replayed' };
  const packet = cipher.open(sealed);
  if (!packet) return { problem: 'forged' };
  received.add(ssrc, index);
  return { packet };
}
