import type { CallRules } from '#arbitration';
import { abbreviate, expand } from './abbreviations.js';
import { NewerFormatError } from './errors.js';
import { completed, type Format1Call, fromFormat1, toFormat1, withPromises } from './migrations.js';
import { type CallRecord, FORMAT_VERSION, type ParticipantRecord } from './records.js';

export type StoredCall = [format: string | null, rules: string | null, state: string | null];

const MOST_KNOWN_RULES = 256;
/** By their JSON. Rules never change, and most calls have the same. */
const knownRules = new Map<string, CallRules>();

function decodeRules(json: string): CallRules {
  let rules = knownRules.get(json);
  if (!rules) {
    if (knownRules.size === MOST_KNOWN_RULES) knownRules.clear();
    knownRules.set(json, (rules = JSON.parse(json) as CallRules));
  }
  return rules;
}

/** The names and values to write over what is stored. Rules are half of a call's JSON, and are written once. */
export function encodeCall(call: CallRecord, [format]: StoredCall): string[] {
  const older = toFormat1(call);
  const version = String(older ? 1 : FORMAT_VERSION);
  // The placeholder keeps the order of the fields, and so V8's shape for them.
  const state = ['state', JSON.stringify({ ...(older ?? call), floor: { ...call.floor, rules: 0 } })];
  if (format === version) return state;
  return ['format', version, 'rules', JSON.stringify(call.floor.rules), ...state];
}

export function decodeCall(callId: string, [format, rules, state]: StoredCall): CallRecord | undefined {
  if (format !== null && Number(format) > FORMAT_VERSION)
    throw new NewerFormatError(callId, format, FORMAT_VERSION);
  if (rules === null || state === null) return undefined;
  const stored = JSON.parse(state) as CallRecord | Format1Call;
  const call = 'formats' in stored ? stored : fromFormat1(stored);
  Object.assign(call.floor, { rules: decodeRules(rules) });
  return withPromises(call);
}

export const encodeParticipant = (record: ParticipantRecord): string => abbreviate(JSON.stringify(record));

/** A roster is in the format of its call, so decode the call first. */
export function decodeParticipants(stored: (string | null)[]): ParticipantRecord[] {
  return stored
    .filter((json) => json !== null)
    .map((json) => completed(JSON.parse(expand(json)) as ParticipantRecord));
}
