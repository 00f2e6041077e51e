import { createCipheriv, createDecipheriv, createSecretKey, type KeyObject } from 'node:crypto';

export const KEY_LENGTH = 16;
export const SALT_LENGTH = 12;
const CLEAR_LENGTH = 8;
const TAG_LENGTH = 16;
const INDEX_LENGTH = 4;
const ENCRYPTED_BIT = 0x80000000;

export const MAX_SRTCP_INDEX = 0x7fffffff;
export const MIN_SEALED_LENGTH = CLEAR_LENGTH + TAG_LENGTH + INDEX_LENGTH;

const SRTCP_KEY_LABEL = 3;
const SRTCP_SALT_LABEL = 5;

/** RFC 3711, section 4.3, at a derivation rate of zero. The 12-octet salt is padded on the right. */
function derive(masterKey: Uint8Array, masterSalt: Uint8Array, label: number, length: number): Buffer {
  const counter = Buffer.alloc(16);
  counter.set(masterSalt);
  counter.writeUInt8(counter.readUInt8(7) ^ label, 7);
  return createCipheriv('aes-128-ctr', masterKey, counter).update(Buffer.alloc(length));
}

export function indexOfSealed(sealed: Buffer): number {
  return sealed.readUInt32BE(sealed.length - INDEX_LENGTH) & MAX_SRTCP_INDEX;
}

/**
 * AEAD_AES_128_GCM for RTCP under one session key (RFC 7714, section 9).
 *
 *     | header and SSRC, in clear | ciphertext | tag | E | index |
 */
export class SrtcpCipher {
  // Truly private, so that no logger can print them.
  readonly #key: KeyObject;
  readonly #salt: Buffer;

  constructor(sessionKey: Uint8Array, sessionSalt: Uint8Array) {
    this.#key = createSecretKey(sessionKey);
    this.#salt = Buffer.from(sessionSalt);
  }

  static fromMaster(masterKey: Uint8Array, masterSalt: Uint8Array): SrtcpCipher {
    return new SrtcpCipher(
      derive(masterKey, masterSalt, SRTCP_KEY_LABEL, KEY_LENGTH),
      derive(masterKey, masterSalt, SRTCP_SALT_LABEL, SALT_LENGTH),
    );
  }

  /** The MKI is appended as it is: the tag does not cover it. */
  seal(packet: Buffer, index: number, mki: Uint8Array): Buffer {
    if (packet.length < CLEAR_LENGTH) throw new RangeError('An RTCP packet has at least 8 octets');
    const clear = packet.subarray(0, CLEAR_LENGTH);
    const trailer = Buffer.allocUnsafe(INDEX_LENGTH);
    trailer.writeUInt32BE(ENCRYPTED_BIT + index);
    const cipher = createCipheriv('aes-128-gcm', this.#key, this.nonce(packet, index));
    cipher.setAAD(Buffer.concat([clear, trailer]));
    const ciphertext = cipher.update(packet.subarray(CLEAR_LENGTH));
    cipher.final();
    return Buffer.concat([clear, ciphertext, cipher.getAuthTag(), trailer, mki]);
  }

  /** Takes a packet without its MKI. Undefined if it is not authentic. */
  open(sealed: Buffer): Buffer | undefined {
    const trailerAt = sealed.length - INDEX_LENGTH;
    const tagAt = trailerAt - TAG_LENGTH;
    // Without the E bit, the whole packet is in clear and only authenticated (section 9.3).
    const clear = sealed.subarray(0, sealed.readUInt32BE(trailerAt) >= ENCRYPTED_BIT ? CLEAR_LENGTH : tagAt);
    const decipher = createDecipheriv('aes-128-gcm', this.#key, this.nonce(sealed, indexOfSealed(sealed)));
    decipher.setAAD(Buffer.concat([clear, sealed.subarray(trailerAt)]));
    decipher.setAuthTag(sealed.subarray(tagAt, trailerAt));
    const plaintext = decipher.update(sealed.subarray(clear.length, tagAt));
    try {
      decipher.final();
    } catch {
      return undefined;
    }
    return Buffer.concat([clear, plaintext]);
  }

  /** Section 9.1: the salt XOR (0000, SSRC, 0000, index). */
  private nonce(packet: Buffer, index: number): Buffer {
    const nonce = Buffer.from(this.#salt);
    nonce.writeInt32BE(nonce.readInt32BE(2) ^ packet.readInt32BE(4), 2);
    nonce.writeInt32BE(nonce.readInt32BE(8) ^ index, 8);
    return nonce;
  }
}
