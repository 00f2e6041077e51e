import type { FloorKeys } from '#api';
import type { StoredKeys } from '#store';
import { deriveSrtcpKeys, keyKindOf, type SrtcpKeys } from '#wire';
import { invalid } from './domain-error.js';

const MAX_MKI_OCTETS = 128;

/** The keys of TS 33.180 that can protect floor control, with the top four bits of their IDs. */
const KINDS = { csk: 'a CSK (2)', spk: 'an SPK (3)', mscck: 'an MSCCK (5)', musik: 'a MuSiK (6)' };

export type KeyKind = keyof typeof KINDS;

const isDerived = ({ key, keyId, rand, csId }: FloorKeys) =>
  key.length + rand.length + keyId > 0 || csId !== undefined;

/** A master key does not say what it is for. */
export function checkKeyKind(field: string, keys: FloorKeys | undefined, kinds: KeyKind[]): void {
  if (!keys || !isDerived(keys) || kinds.some((kind) => kind === keyKindOf(keys.keyId))) return;
  const wanted = kinds.map((kind) => KINDS[kind]).join(' or ');
  throw invalid(`${field}.key_id has ${keys.keyId >>> 28} in its top four bits, but this needs ${wanted}`);
}

function derived(field: string, keys: FloorKeys): SrtcpKeys {
  try {
    return deriveSrtcpKeys(keys);
  } catch (error) {
    throw error instanceof RangeError ? invalid(`${field}: ${error.message}`) : error;
  }
}

function checked(field: string, keys: FloorKeys): SrtcpKeys {
  const { masterKey, masterSalt, mki } = keys;
  if (masterKey.length !== 16)
    throw invalid(`${field}.master_key must have 16 octets, not ${masterKey.length}`);
  if (masterSalt.length !== 12)
    throw invalid(`${field}.master_salt must have 12 octets, not ${masterSalt.length}`);
  if (mki.length > MAX_MKI_OCTETS)
    throw invalid(`${field}.mki has ${mki.length} octets; the limit is ${MAX_MKI_OCTETS}`);
  return keys;
}

const base64 = (octets: Uint8Array) => Buffer.from(octets).toString('base64');

/** Only the SRTCP keys are kept, and never the key that they were derived from. */
export function floorKeysOf(
  field: string,
  keys: FloorKeys | undefined,
  kinds: KeyKind[],
): StoredKeys | undefined {
  const hasMaster = keys && keys.masterKey.length + keys.masterSalt.length + keys.mki.length > 0;
  if (!keys || !(hasMaster || isDerived(keys))) return undefined;
  if (hasMaster && isDerived(keys))
    throw invalid(`${field} takes either key, key_id and rand, or master_key, master_salt and mki`);
  checkKeyKind(field, keys, kinds);
  const { masterKey, masterSalt, mki } = hasMaster ? checked(field, keys) : derived(field, keys);
  return {
    masterKey: base64(masterKey),
    masterSalt: base64(masterSalt),
    mki: base64(mki),
    ...(!hasMaster && keyKindOf(keys.keyId) === 'spk' && { spk: true }),
  };
}
