import { Framing, type Keys, Profile } from '#link';
import { framingOf, isReadable, type SpeechFormat } from '#sdp';
import type { StoredKeys } from '#store';
import type { AmrFraming, WireProfile } from '#wire';

// Stored values, as the link to the relays has them.

export const PROFILES: Record<WireProfile, Profile> = {
  'audio-ssrc-fields': Profile.PROFILE_AUDIO_SSRC_FIELDS,
  'release-18': Profile.PROFILE_RELEASE_18,
  minimal: Profile.PROFILE_MINIMAL,
};

const FRAMINGS: Record<AmrFraming, Framing> = {
  'bandwidth-efficient': Framing.FRAMING_BANDWIDTH_EFFICIENT,
  'octet-aligned': Framing.FRAMING_OCTET_ALIGNED,
};

export const bytes = (base64: string) => Buffer.from(base64, 'base64');

/** A snapshot has thousands of legs, and few formats. */
const knownFramings = new WeakMap<SpeechFormat, Framing>();

export function linkFramingOf(format: SpeechFormat): Framing {
  let known = knownFramings.get(format);
  if (known === undefined) {
    const framing = isReadable(format) && framingOf(format);
    knownFramings.set(format, (known = framing ? FRAMINGS[framing] : Framing.FRAMING_UNSPECIFIED));
  }
  return known;
}

export const linkKeysOf = (keys?: StoredKeys): Keys | undefined =>
  keys && {
    masterKey: bytes(keys.masterKey),
    masterSalt: bytes(keys.masterSalt),
    mki: bytes(keys.mki),
    spk: keys.spk,
  };
