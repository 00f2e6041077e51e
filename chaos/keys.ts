import { randomBytes } from 'node:crypto';

/** The top four bits of a key's ID (TS 33.180). */
const PURPOSES = { csk: 2, mscck: 5, musik: 6 };

export function newKey(kind: keyof typeof PURPOSES) {
  const keyId = PURPOSES[kind] * 2 ** 28 + randomBytes(3).readUIntBE(0, 3);
  return { key: randomBytes(16), keyId, rand: randomBytes(16) };
}
