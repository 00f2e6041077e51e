import * as api from '#api';
import type { CallKind, DualFloorListening, Entry, FloorMode, Urgency } from '#arbitration';
import type { WireProfile } from '#wire';
import { invalid } from './domain-error.js';

/** An API enum and the words that stand for it inside, in both directions. */
function mapping<Word extends string, Value extends number>(values: Record<Word, Value>) {
  const words = new Map<number, Word>(
    Object.entries<Value>(values).map(([word, value]) => [value, word as Word]),
  );
  return {
    write: (word: Word): Value => values[word],
    /** Undefined for UNSPECIFIED. */
    read(field: string, value: number): Word | undefined {
      if (value !== 0 && !words.has(value)) throw invalid(`${field} has the unknown value ${value}`);
      return words.get(value);
    },
  };
}

export const callKinds = mapping<CallKind, api.CallKind>({
  prearranged: api.CallKind.CALL_KIND_PREARRANGED_GROUP,
  chat: api.CallKind.CALL_KIND_CHAT_GROUP,
  private: api.CallKind.CALL_KIND_PRIVATE,
  broadcast: api.CallKind.CALL_KIND_BROADCAST,
  'ambient-local': api.CallKind.CALL_KIND_AMBIENT_LISTENING_LOCAL,
  'ambient-remote': api.CallKind.CALL_KIND_AMBIENT_LISTENING_REMOTE,
});

export const urgencies = mapping<Urgency, api.Urgency>({
  normal: api.Urgency.URGENCY_NORMAL,
  'imminent-peril': api.Urgency.URGENCY_IMMINENT_PERIL,
  emergency: api.Urgency.URGENCY_EMERGENCY,
});

export const floorModes = mapping<FloorMode, api.FloorMode>({
  'single-talker': api.FloorMode.FLOOR_MODE_SINGLE_TALKER,
  'audio-cut-in': api.FloorMode.FLOOR_MODE_AUDIO_CUT_IN,
  'dual-floor': api.FloorMode.FLOOR_MODE_DUAL_FLOOR,
  'multi-talker': api.FloorMode.FLOOR_MODE_MULTI_TALKER,
});

export const entries = mapping<Entry, api.Entry>({
  initiating: api.Entry.ENTRY_INITIATING,
  invited: api.Entry.ENTRY_INVITED,
  joining: api.Entry.ENTRY_JOINING,
});

export const listenings = mapping<DualFloorListening, api.DualFloorListening>({
  both: api.DualFloorListening.DUAL_FLOOR_LISTENING_BOTH,
  overriding: api.DualFloorListening.DUAL_FLOOR_LISTENING_OVERRIDING,
  overridden: api.DualFloorListening.DUAL_FLOOR_LISTENING_OVERRIDDEN,
});

export const wireProfiles = mapping<WireProfile, api.WireProfile>({
  'audio-ssrc-fields': api.WireProfile.WIRE_PROFILE_AUDIO_SSRC_FIELDS,
  'release-18': api.WireProfile.WIRE_PROFILE_RELEASE_18,
  minimal: api.WireProfile.WIRE_PROFILE_MINIMAL,
});

export const releaseStages = mapping({
  'stop-media': api.ReleaseStage.RELEASE_STAGE_STOP_MEDIA,
  'free-resources': api.ReleaseStage.RELEASE_STAGE_FREE_RESOURCES,
});

export const listeningStates = mapping({
  'not-listening': api.Listening.LISTENING_NOT_LISTENING,
  'general-purpose': api.Listening.LISTENING_GENERAL_PURPOSE,
  subchannel: api.Listening.LISTENING_SUBCHANNEL,
});
