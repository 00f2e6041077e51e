import { z } from 'zod';
import { deriveSrtcpKeys, type HopKey, type KeyKind, keyKindOf, SrtcpContext, type SrtcpKeys } from '#wire';
import { checked } from '../options.js';

/** An SRTCP master key, or a key of TS 33.180 from which one is derived. */
export type FloorKeys = SrtcpKeys | HopKey;

const octets = z.custom<Uint8Array>((value) => ArrayBuffer.isView(value), 'must be a Buffer');
const masterKeys = z.object({ masterKey: octets, masterSalt: octets, mki: octets });
const hopKey = z.object({ key: octets, keyId: z.number(), rand: octets, csId: z.number().optional() });

const NAMES: Partial<Record<KeyKind, string>> = { musik: 'MuSiK' };
const nameOf = (kind: KeyKind) => NAMES[kind] ?? kind.toUpperCase();

/** @throws RangeError if a value is wrong, or the key's ID is not that of one of these kinds. */
export function srtcpKeysOf(keys: unknown, what: string, kinds: KeyKind[]): SrtcpKeys {
  const isHopKey = typeof keys === 'object' && keys !== null && 'key' in keys && !('masterKey' in keys);
  if (!isHopKey) {
    const master = checked(masterKeys, keys, what);
    // Refuses a wrong length now, and not at the first packet.
    new SrtcpContext(master);
    return master;
  }
  const key = checked(hopKey, keys, what);
  const kind = keyKindOf(key.keyId);
  if (!kind || !kinds.includes(kind)) {
    const found = kind ? nameOf(kind) : 'no known kind';
    throw new RangeError(
      `Invalid ${what}: keyId: its top bits say ${found}, not ${kinds.map(nameOf).join(' or ')}`,
    );
  }
  return deriveSrtcpKeys(key);
}
