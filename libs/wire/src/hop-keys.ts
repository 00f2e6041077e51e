import { createHmac } from 'node:crypto';
import { unsigned } from './octets.js';
import { KEY_LENGTH, SALT_LENGTH } from './srtcp-cipher.js';
import type { SrtcpKeys } from './srtcp.js';

/** A key of TS 33.180, as the MIKEY message that brought it gives it. */
export interface HopKey {
  key: Uint8Array;
  /** MIKEY's CSB ID. Its top four bits say what kind of key this is. */
  keyId: number;
  /** The content of the RAND payload. */
  rand: Uint8Array;
  /** The crypto session. A CSK, an SPK, a MuSiK and a GMK have a default. */
  csId?: number;
}

const KEY_KINDS = ['gmk', 'pck', 'csk', 'spk', 'mkfc', 'mscck', 'musik'] as const;
export type KeyKind = (typeof KEY_KINDS)[number];

/** A PCK has one for each direction, and those of the MKFC and the MSCCK are not known. */
const DEFAULT_CS_IDS: Partial<Record<KeyKind, number>> = { gmk: 4, csk: 6, spk: 6, musik: 7 };

/** RFC 3830, section 4.1.3 */
const MASTER_KEY_CONSTANT = 0x2ad01c64;
const MASTER_SALT_CONSTANT = 0x39a2c14b;

export function keyKindOf(keyId: number): KeyKind | undefined {
  return keyId >>> 0 === keyId ? KEY_KINDS[keyId >>> 28] : undefined;
}

/** The first block of MIKEY's PRF with HMAC-SHA-256 (RFC 6043, section 6.1), for a key of up to 32 octets. */
export function mikeyPrf(key: Uint8Array, label: Uint8Array): Buffer {
  const inner = createHmac('sha256', key).update(label).digest();
  return createHmac('sha256', key).update(inner).update(label).digest();
}

/**
 * The SRTCP master key and salt of a hop. The MKI is the key's ID.
 * @throws RangeError if a length is wrong, or a CS-ID is needed and missing.
 */
export function deriveSrtcpKeys({ key, keyId, rand, csId }: HopKey): SrtcpKeys {
  if (key.length !== 16 && key.length !== 32) {
    throw new RangeError(`The key must have 16 or 32 octets, not ${key.length}`);
  }
  if (rand.length < 16 || rand.length > 255) {
    throw new RangeError(`The RAND must have 16 to 255 octets, not ${rand.length}`);
  }
  const mki = Buffer.alloc(4);
  mki.writeUInt32BE(unsigned(keyId, 0xffffffff, 'The key ID'));
  const kind = keyKindOf(keyId);
  const session = csId ?? (kind && DEFAULT_CS_IDS[kind]);
  if (session === undefined) {
    const what = kind ? `The ${kind.toUpperCase()}` : 'A key of no known kind';
    throw new RangeError(`${what} with ID 0x${mki.toString('hex')} needs a CS-ID, since it has no default`);
  }
  // constant | CS-ID | key ID | RAND
  const label = Buffer.concat([Buffer.of(0, 0, 0, 0, unsigned(session, 0xff, 'The CS-ID')), mki, rand]);
  const derive = (constant: number, length: number) => {
    label.writeUInt32BE(constant);
    return mikeyPrf(key, label).subarray(0, length);
  };
  return {
    masterKey: derive(MASTER_KEY_CONSTANT, KEY_LENGTH),
    masterSalt: derive(MASTER_SALT_CONSTANT, SALT_LENGTH),
    mki,
  };
}
